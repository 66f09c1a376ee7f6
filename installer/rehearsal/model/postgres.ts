import { posix } from 'node:path';
import { readText } from '../../machine/read-files.ts';
import { type Command, parseFlags, Unmodelled, type World } from './command.ts';

/** A modelled cluster is a folder with PG_VERSION, and this file for all that is stored in it. */
const CONTENTS = 'base/contents.sql';

/** `chroot ROOT env ... /usr/local/bin/TOOL`, for PostgreSQL's tools. The `postgres` file holds its version. */
export const chroot: Command = async (world, args, input) => {
  const { files, state } = world;
  const { one, operands } = parseFlags(args, 'u:g:');
  const [top = '', env, ...words] = operands;
  const account = { owner: Number(one('u') ?? 0), group: Number(one('g') ?? 0) };
  const [program = '', ...rest] = words.slice(words.findIndex((word) => word.startsWith('/')));
  if (env !== '/usr/bin/env') throw new Unmodelled('this form of chroot');
  const root = top === '/' ? '' : top;
  const version = (await readText(files, `${root}${posix.dirname(program)}/postgres`)).trim();
  if (!version) throw new Error(`${program}: No such file or directory`);
  const pathAfter = (flag: string): string => root + rest[rest.indexOf(flag) + 1];
  const served = (): string => {
    if (!state.running.servers[0]) throw new Error('connection to server failed: No such file or directory');
    return `${state.running.servers[0]}/${CONTENTS}`;
  };

  switch (posix.basename(program)) {
    case 'initdb':
      if ((await files.list(pathAfter('-D'))).length > 0)
        throw new Error('initdb: error: directory exists but is not empty');
      await files.write(`${pathAfter('-D')}/PG_VERSION`, `${version}\n`, account);
      await files.write(`${pathAfter('-D')}/${CONTENTS}`, '', account);
      return '';
    case 'postgres':
      await files.write(`${pathAfter('-D')}/${CONTENTS}`, input, account);
      return '';
    case 'pg_ctl':
      if (rest[0] === 'start') await requireStartable(world, pathAfter('-D'), version);
      state.running.servers = rest[0] === 'start' ? [pathAfter('-D')] : [];
      return '';
    case 'pg_dumpall':
      await files.copy(served(), pathAfter('-f'), account);
      return '';
    case 'psql':
      if (rest.includes('-f')) await files.copy(pathAfter('-f'), served(), account);
      return served() && '1\n';
    default:
      throw new Unmodelled(`the program ${program}`);
  }
};

export async function requireStartable({ files }: World, cluster: string, version: string): Promise<void> {
  const found = (await readText(files, `${cluster}/PG_VERSION`)).trim();
  if (!found || !(await files.kind(`${cluster}/${CONTENTS}`)))
    throw new Error('FATAL: could not find the database system');
  if (found !== version) throw new Error('FATAL: database files are incompatible with server');
}
