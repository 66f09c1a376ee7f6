import { join } from 'node:path';
import type { CommandResult } from '../../../inspect/host.ts';
import type { Files } from '../../../installer/machine/machine.ts';

export const RECORDINGS = join(import.meta.dirname, '../../fixtures/recordings');

export type Package = {
  version: string;
  needs: string[];
  files: Record<string, string>;
  links?: string[];
  provides?: string[];
};

/** As in a rehearsal's upstream.json. */
export type Offer = {
  internet?: boolean;
  patches?: Record<string, string>[];
  endOfLife?: string;
  packages?: Record<string, Package>;
};

/** An installed machine on which a scene is played: FreeBSD in QEMU, or the model. */
export interface Stage extends Pick<Files, 'kind' | 'list' | 'read' | 'readLink' | 'link' | 'rename' | 'remove'> {
  /** The running boot environment. */
  root: string;
  run(argv: string[]): Promise<CommandResult>;
  makeFolder(path: string): Promise<void>;
  /** Writes into the file that is there, if there is one. */
  write(path: string, text: string): Promise<void>;
  changeMode(path: string, mode: number): Promise<void>;
  writePackage(path: string, name: string, contents: Package): Promise<void>;
  lockPackage(root: string, name: string): Promise<void>;
  offer(changes: Offer): Promise<void>;
}

/** A command and all that it printed, or something that a scene looked at. */
export type Entry = ({ run: string } & CommandResult) | { see: string; found: unknown };

export type Player = Stage & {
  /** Runs a command line, in which $ROOT is the running boot environment, and notes the result. */
  play(line: string): Promise<void>;
  see(label: string, found: unknown): void;
  /** Notes each file's text, or null where there is none. */
  seeFiles(folder: string, ...names: string[]): Promise<void>;
  /** Runs a command that only sets the scene. */
  prepare(line: string): Promise<void>;
  mount(dataset: string, path: string): Promise<void>;
};

export type Scene = (player: Player) => Promise<void>;

/** Each scene has this dataset and this folder to itself. */
export const [DATASET, FOLDER] = ['zroot/scene', '/tmp/scene'];

export async function playScene(stage: Stage, scene: Scene): Promise<Entry[]> {
  const entries: Entry[] = [];
  const run = (line: string) =>
    stage.run(
      line
        .replaceAll('$ROOT', stage.root)
        .match(/'[^']*'|\S+/g)
        .map(unquote),
    );
  const hideRoot = (text: string) => text.replaceAll(stage.root, '$ROOT');
  const player: Player = {
    ...stage,
    async play(line) {
      const { status, stdout, stderr } = await run(line);
      entries.push({ run: line, status, stdout: hideRoot(stdout), stderr: hideRoot(stderr) });
    },
    see: (label, found) => void entries.push({ see: label, found }),
    async seeFiles(folder, ...names) {
      for (const name of names)
        player.see(`${folder}/${name}`, (await stage.read(`${folder}/${name}`))?.toString() ?? null);
    },
    async prepare(line) {
      const { status, stderr } = await run(line);
      if (status !== 0) throw new Error(`${line} failed: ${stderr}`);
    },
    async mount(dataset, path) {
      await stage.makeFolder(path);
      await player.prepare(`mount -t zfs ${dataset} ${path}`);
    },
  };
  await player.prepare(`zfs create -u -o mountpoint=none ${DATASET}`);
  await scene(player);
  return entries;
}

/** A copy of the running system, as an update works on. Resolves to where it is mounted. */
export async function cloneSystem({ prepare, mount }: Player) {
  await prepare('zfs snapshot $ROOT@scene');
  await prepare(`zfs clone -o mountpoint=none $ROOT@scene ${DATASET}/system`);
  await mount(`${DATASET}/system`, `${FOLDER}/system`);
  return `${FOLDER}/system`;
}

const unquote = (word: string) => word.replace(/^'(.*)'$/, '$1');
