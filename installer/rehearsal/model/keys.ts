import { scryptSync } from 'node:crypto';
import { type Command, parseFlags } from './command.ts';
import type { ModelPool, ModelState } from './state.ts';
import { openPool } from './zpool.ts';

/** A rehearsal's files stay plain. The model only keeps them from being mounted without the password. */
export const loadKey: Command = ({ state }, args, input) => {
  const { has, operands } = parseFlags(args, 'n');
  const [name = ''] = operands;
  const [poolName = '', ...path] = name.split('/');
  const [{ pool }, below] = [openPool(state, poolName), path.join('/')];
  const fail = (cause: string) => ({ status: 255, stderr: `Key load error: ${cause} '${name}'.\n` });
  if (!pool.keys?.[below]) return fail('Encryption not enabled for dataset');
  if (!has('n') && !isLocked(state, pool, below)) return fail('Key already loaded for');
  if (pool.keys[below] !== hash(pool, input)) return fail('Incorrect key provided for');
  if (!has('n')) unlock(state, pool, below);
  return '';
};

export function createKey(state: ModelState, pool: ModelPool, below: string, input: string): void {
  if (input.replace(/\n$/, '').length < 8) throw new Error('Passphrase too short (min 8).');
  pool.keys = { ...pool.keys, [below]: hash(pool, input) };
  unlock(state, pool, below);
}

export function isLocked({ running }: ModelState, pool: ModelPool, below: string): boolean {
  const root = Object.keys(pool.keys ?? {}).find((one) => below === one || below.startsWith(`${one}/`));
  return root !== undefined && !running.imports[pool.guid]?.unlocked?.includes(root);
}

function unlock({ running }: ModelState, pool: ModelPool, below: string): void {
  const open = running.imports[pool.guid];
  if (open) open.unlocked = [...(open.unlocked ?? []), below];
}

function hash({ guid }: ModelPool, input: string): string {
  return scryptSync(input.replace(/\n$/, ''), guid, 16, { N: 1024 }).toString('hex');
}
