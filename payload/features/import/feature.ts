import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { HOME_FILES } from '../../../contract/paths.ts';
import type { Feature, Reply } from '../../ports/feature.ts';
import type { Needs } from './needs.ts';

const findFolder = ({ paths }: Needs) => join(paths.home, HOME_FILES.movingIn);

/** Offers the OpenClaw home that the installer found on the stick. */
export const importFeature: Feature<Needs> = {
  name: 'import',
  commands: [
    {
      name: 'import',
      description: 'Move in from the OpenClaw folder that was on the stick',
      needs: 'admin',
      run: (words, { services }) => runImport(services, words.toLowerCase()),
    },
  ],
  async start(services) {
    if (services.mode !== 'live' || !existsSync(findFolder(services))) return;
    const text = "OpenClaw's folder was on the stick. Nothing of it is in use yet.";
    await services
      .notifyOperator({ text, buttons: [{ label: 'Show what I would take', command: '/import' }] }, 'moving-in')
      .catch((error) => services.log.warn('Cannot offer the import', error));
  },
};

async function runImport(services: Needs, choice: string): Promise<Reply> {
  const folder = findFolder(services);
  if (!existsSync(folder))
    return 'No folder is waiting. I take one named openclaw from the stick, when the machine is first installed.';
  const erase = () => rm(folder, { recursive: true });
  if (choice === 'discard') return erase().then(() => "I have erased my copy of OpenClaw's folder.");
  const [{ carryOut, makePlan }, { describePlan }] = await Promise.all([import('./make-plan.ts'), import('./plan.ts')]);
  const plan = await makePlan(services, folder);
  if (choice !== 'yes') {
    const buttons = [
      { label: 'Bring it over', command: '/import yes' },
      { label: 'Discard it', command: '/import discard' },
    ];
    return { text: describePlan(plan, false), buttons };
  }
  await carryOut(services, plan);
  await erase();
  const text = 'It is brought over, and my copy of the folder is erased. The settings take effect when I restart.';
  return { text, buttons: [{ label: 'Restart', command: '/restart' }] };
}
