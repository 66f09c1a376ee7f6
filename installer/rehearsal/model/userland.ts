import { createHash, randomBytes } from 'node:crypto';
import type { Files, Ownership } from '../../machine/machine.ts';
import { readText } from '../../machine/read-files.ts';
import { type Command, parseFlags, toPairs, Unmodelled, type World } from './command.ts';
import { copyTree } from './copy-tree.ts';

/** The commands that make and configure a system. The model's archives are JSON: path to text. */
export const USERLAND: Record<string, Command> = {
  async tar(world, args) {
    const { has, one } = parseFlags(
      args.filter((arg) => !arg.startsWith('--exclude=')),
      'txpf:C:',
    );
    const members = await readArchive(world, one('f') ?? '');
    if (has('t')) return members.map(([path]) => `${path}\n`).join('');
    for (const [path, text] of members) await world.files.write((one('C') ?? '') + path, text);
    return '';
  },
  async pwd_mkdb({ files }, args) {
    const { one, operands } = parseFlags(args, 'pd:');
    const text = await readText(files, operands[0] ?? '');
    if (
      !text ||
      text
        .trimEnd()
        .split('\n')
        .some((line) => line.split(':').length !== 10)
    )
      throw new Error('corrupted entry');
    for (const name of ['pwd.db', 'spwd.db']) await files.write(`${one('d')}/${name}`, 'A model of an index.\n');
    return '';
  },
  async pw({ files }, args, input) {
    const { one, operands } = parseFlags(args, 'R:');
    const [verb, name, ...rest] = operands;
    if (verb !== 'usermod' || rest.join(' ') !== '-h 0') throw new Unmodelled('this form of pw');
    const path = `${one('R')}/etc/master.passwd`;
    const text = await readText(files, path);
    if (!text.includes(`\n${name}:`)) throw new Error(`no such user \`${name}'`);
    const salt = randomBytes(8).toString('hex');
    const hash = `$6$${salt}$${createHash('sha512')
      .update(salt + input.trimEnd())
      .digest('base64url')}`;
    await files.write(
      path,
      text.replace(new RegExp(`^${name}:[^:]*`, 'm'), () => `${name}:${hash}`),
      { mode: 0o600 },
    );
    return '';
  },
  async 'ssh-keygen'({ files }, args) {
    const { one } = parseFlags(args, 'qt:N:C:f:');
    const path = one('f') ?? '';
    if (await files.kind(path)) throw new Error(`${path} already exists.`);
    await files.write(path, 'A model of a private key.\n', { mode: 0o600 });
    await files.write(`${path}.pub`, `ssh-${one('t')} ${randomBytes(51).toString('base64')} ${one('C')}\n`);
    return '';
  },
  async sh({ files }, args) {
    const { has, operands } = parseFlags(args, 'n');
    if (!has('n')) throw new Unmodelled('running a script');
    const code = (await readText(files, operands[0] ?? '')).replace(/^#.*$|\\./gm, '');
    if (code.split('"').length % 2 === 0) throw new Error('Syntax error: Unterminated quoted string');
    return '';
  },
  async dd({ files }, args) {
    const { if: source, of: path = '' } = toPairs(args);
    if (source !== '/dev/zero') throw new Unmodelled('this form of dd');
    await files.write(path, '');
    throw new Error(`${path}: No space left on device`);
  },
  fsync: () => '',
  async chown({ files }, args) {
    const [owners = '', path = ''] = parseFlags(args, 'R').operands;
    const [owner, group] = owners.split(':').map(Number);
    await changeOwner(files, path, { owner, group });
    return '';
  },
  async cp({ files }, args) {
    const [from = '', to = ''] = parseFlags(args, 'Rp').operands;
    if (!(await files.kind(from))) throw new Error(`${from}: No such file or directory`);
    await copyTree(files, from, to);
    return '';
  },
};

async function changeOwner(files: Files, path: string, owners: Ownership): Promise<void> {
  const ownership = { ...(await files.permissions(path)), ...owners };
  const content = await files.read(path);
  if (content) return files.write(path, content, ownership);
  if (!(await files.kind(path))) throw new Error(`${path}: No such file or directory`);
  await files.makeFolder(path, ownership);
  for (const name of await files.list(path)) await changeOwner(files, `${path}/${name}`, owners);
}

async function readArchive({ files }: World, archive: string): Promise<[string, string][]> {
  const parsed = JSON.parse(await readText(files, archive));
  return Object.entries<string>(archive.endsWith('.pkg') ? (parsed.files ?? {}) : parsed);
}
