import { resolve } from 'node:path';
import { EXIT, UserError } from '../../contract/exit-status.ts';
import { type Rollback, rollBack } from '../installed/roll-back.ts';
import { bootInstalled } from './model/boot.ts';
import { createModel } from './model/model-machine.ts';
import { askHealth } from './payload.ts';
import { loadState, openStore, saveState } from './rehearsal-folder.ts';

/** Rolls a rehearsal's machine back, and restarts it. */
export async function rehearseRollback(folder: string): Promise<Rollback> {
  const dir = resolve(folder);
  const state = await loadState(dir);
  if (!state) throw new UserError(`${dir} holds no rehearsal. Name the --dir of an earlier one.`);
  const model = createModel(state, openStore(dir), {
    say: (line) => console.error(line),
    checkPayload: () => askHealth(dir, state),
  });
  try {
    if (!(await bootInstalled(model)))
      throw new UserError(`The machine in ${dir} has no install that boots.`, EXIT.refused);
    const result = await rollBack(model.machine);
    await bootInstalled(model);
    return {
      ...result,
      message: `This is a rehearsal. The modelled machine now runs ${result.release}, with its data as it was.`,
    };
  } finally {
    await saveState(dir, state);
  }
}
