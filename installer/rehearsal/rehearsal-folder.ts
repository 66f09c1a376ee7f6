import { mkdir, readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import JSON5 from 'json5';
import { UserError } from '../../contract/exit-status.ts';
import { decodeText } from '../../contract/typed-text.ts';
import { describeError } from '../machine/commands.ts';
import { createDiskFiles } from '../machine/disk-files.ts';
import type { Files } from '../machine/machine.ts';
import { createMachineState } from './model/hardware.ts';
import { mapFiles } from './model/map-files.ts';
import { bootStick, type ModelState } from './model/state.ts';

const STATE_FILE = 'rehearsal.json';
const FORMAT = 1;

/** A rehearsal replaces these as it likes. */
const OWN_NAMES = ['live', 'media', 'pools', 'snapshots', 'esp', 'tmp'];

export function openStore(dir: string): Files {
  return mapFiles(createDiskFiles({ setOwners: false }), (path) => join(dir, path));
}

/** Undefined when the folder holds no machine yet. */
export async function loadState(dir: string): Promise<ModelState | undefined> {
  const text = await openStore(dir).read(STATE_FILE);
  if (!text) return undefined;
  try {
    const { format, ...state } = JSON.parse(text.toString());
    if (format !== FORMAT) throw new Error('it is not of this release');
    bootStick(state);
    return state;
  } catch (error) {
    throw new UserError(`${join(dir, STATE_FILE)} can't be read (${describeError(error)}). Rehearse in a new --dir.`);
  }
}

export async function saveState(dir: string, state: ModelState): Promise<void> {
  const lasting = { ...state, running: undefined, disks: state.disks.map((disk) => ({ ...disk, writes: 0 })) };
  await openStore(dir).write(STATE_FILE, `${JSON.stringify({ format: FORMAT, ...lasting }, null, 2)}\n`);
}

export async function createState(dir: string, machineFile: string | undefined): Promise<ModelState> {
  const state = createMachineState(machineFile === undefined ? {} : await readMachineFile(machineFile));
  try {
    await mkdir(dir, { recursive: true });
  } catch (error) {
    throw new UserError(`--dir ${dir} can't be made (${describeError(error)}). Name a folder that you can write to.`);
  }
  const taken = (await readdir(dir)).find((name) => OWN_NAMES.includes(name));
  if (taken)
    throw new UserError(
      `--dir ${dir} already has a "${taken}", which a rehearsal would replace. Name an empty or new folder.`,
    );
  await saveState(dir, state);
  return state;
}

async function readMachineFile(path: string): Promise<unknown> {
  try {
    return JSON5.parse(decodeText(await readFile(path)).text);
  } catch (error) {
    throw new UserError(`--machine ${path} can't be read as JSON: ${describeError(error)}`);
  }
}
