import { createHash } from 'node:crypto';
import { gunzipSync, gzipSync } from 'node:zlib';
import { nameRelease } from '../../../contract/end-of-life.ts';
import { readText } from '../../machine/read-files.ts';
import { readPatchLevel, VERSION_FILE, withoutPatchLevel } from '../../system/updates/patch-records.ts';
import { type Command, parseFlags, Unmodelled, type World } from './command.ts';
import { isOnline } from './reach.ts';
import { readUpstream, renderVersionFile, STAND_IN } from './upstream.ts';

interface Place {
  /** -b, without a last slash. */
  root: string;
  /** -d */
  folder: string;
  /** How the links of that root begin. */
  links: string;
}

const EDITED = [
  'The following files are affected by updates. No changes have',
  'been downloaded, however, because the files have been modified',
  'locally:',
];

const sha256 = (content: Buffer | string): string => createHash('sha256').update(content).digest('hex');

/** It says what is wrong on standard output. */
const fail = (...lines: string[]) => ({ status: 1, stdout: `${lines.join('\n')}\n` });

/** It leaves in its folder what the real one does, since the installer reads that. */
export const freebsdUpdate: Command = async (world, args) => {
  const { one, operands } = parseFlags(args.slice(0, 4), 'b:d:');
  const [base = '/', folder = ''] = [one('b'), one('d')];
  const place = { root: base.replace(/\/$/, ''), folder, links: `${folder}/${sha256(`${base}\n`)}` };
  if ((await world.files.kind(folder)) !== 'folder')
    return fail(`freebsd-update: Directory does not exist or is not writable: ${folder}`);
  const rest = [...operands, ...args.slice(4)].join(' ');
  const configuration = /^-f (\S+) install$/.exec(rest)?.[1];
  if (configuration && (await world.files.kind(configuration))) return install(world, place);
  const [, merging, target] = /^-f (\S+) -r (\S+) upgrade$/.exec(rest) ?? [];
  if (merging && target && base === '/') {
    if (/^MergeChanges/m.test(await readText(world.files, merging))) throw new Unmodelled('merging on a terminal');
    return fetch(world, place, target, 'upgrade');
  }
  const asked = /^-f \S+ --currently-running (\S+) --not-running-from-cron fetch$/.exec(rest)?.[1];
  if (asked) return fetch(world, place, asked, 'no files');
  const [form, running] = /^(?:--currently-running (\S+) )?--not-running-from-cron fetch$/.exec(rest) ?? [];
  if (!form) throw new Unmodelled('this form of freebsd-update');
  if (base !== '/' && !running) return fail('freebsd-update: -b basedir requires --currently-running to be specified.');
  return fetch(world, place, running ?? (await readPatchLevel(world.files, '')) ?? '15.1-RELEASE');
};

async function fetch(
  world: World,
  { root, folder, links }: Place,
  running: string,
  kind: 'patches' | 'upgrade' | 'no files' = 'patches',
): Promise<Awaited<ReturnType<Command>>> {
  const { files } = world;
  const upstream = await readUpstream(world.store);
  const later = upstream.releases[nameRelease(running)];
  if (!(await isOnline(world)) || (kind !== 'patches' && !later)) {
    const wanted = (await files.kind(`${folder}/tag`))
      ? `metadata signature for ${withoutPatchLevel(running)}`
      : 'public key';
    return fail(`Fetching ${wanted} from update.FreeBSD.org... failed.`, 'No mirrors remaining, giving up.');
  }
  const { patches, endOfLife } = later ?? upstream;
  const release = withoutPatchLevel(running);
  const mirror = `Files on mirror (${release}-p${patches.length})`;
  if (patches.length < Number(running.slice(release.length + 2)))
    return fail(`${mirror} appear older than what`, `we are currently running (${running})!`);
  const [, , seenRelease, seenLevel] = (await readText(files, `${folder}/tag`)).split('|');
  if (seenRelease === release && patches.length < Number(seenLevel))
    return fail(`${mirror} are older than the`, `most recently seen updates (${release}-p${seenLevel}).`);
  const tag = ['freebsd-update', 'amd64', release, patches.length, sha256(''), Date.parse(endOfLife) / 1000];
  await files.write(`${folder}/tag`, `${tag.join('|')}\n`);
  if (await files.kind(`${links}-install`)) await files.remove(`${folder}/${await files.readLink(`${links}-install`)}`);
  await files.remove(`${links}-install`);

  const level = patches.length > 0 ? `${release}-p${patches.length}` : release;
  const version = (patches.length > 0 || kind === 'upgrade') && { [VERSION_FILE]: renderVersionFile(level) };
  const wanted = kind === 'no files' ? {} : Object.assign({}, kind === 'upgrade' && later?.files, ...patches, version);
  const edited: string[] = [];
  const index = { OLD: '', NEW: '' };
  const keep = async (side: keyof typeof index, path: string, content: Buffer | string): Promise<void> => {
    await files.write(`${folder}/files/${sha256(content)}.gz`, gzipSync(content));
    index[side] += `${path}|f|0|0|0555|0|${sha256(content)}|\n`;
  };
  for (const [path, text] of Object.entries<string>(wanted)) {
    const present = await files.read(root + path);
    if (present?.toString() === text) continue;
    if (kind === 'upgrade' && path.startsWith('/etc/') && present && present.toString() !== STAND_IN) {
      edited.push(path);
      continue;
    }
    if (present) await keep('OLD', path, present);
    await keep('NEW', path, text);
  }
  if (index.NEW) {
    const name = `install.${sha256(index.OLD + index.NEW).slice(0, 6)}`;
    for (const [side, text] of Object.entries(index)) await files.write(`${folder}/${name}/INDEX-${side}`, text);
    if (kind === 'upgrade') await files.write(`${folder}/${name}/kernelfirst`, '');
    await files.link(name, `${links}-install`);
  }
  if (kind === 'upgrade') return edited.length > 0 ? [...EDITED, ...edited, ''].join('\n') : '';
  const hasEnded = Date.parse(endOfLife) < Date.now();
  return hasEnded ? fail(`WARNING: FreeBSD ${running} HAS PASSED ITS END-OF-LIFE DATE.`) : '';
}

async function install({ files }: World, { root, folder, links }: Place): Promise<Awaited<ReturnType<Command>>> {
  if (!root) throw new Unmodelled('patching the running system');
  if (!(await files.kind(`${links}-install`))) return { status: 2, stdout: 'No updates are available to install.\n' };
  const record = `${folder}/${await files.readLink(`${links}-install`)}`;
  const read = async (side: string): Promise<string[][]> =>
    (await readText(files, `${record}/INDEX-${side}`))
      .split('\n')
      .filter(Boolean)
      .map((line) => line.split('|'));
  const keptFor = ([, , , , , , hash]: string[]): string => `${folder}/files/${hash}.gz`;
  for (const row of [...(await read('OLD')), ...(await read('NEW'))])
    if (!(await files.kind(keptFor(row))))
      return fail('Installing updates...Update files missing -- this should never happen.');
  const stops = (await files.kind(`${record}/kernelfirst`)) && !(await files.kind(`${record}/kerneldone`));
  for (const row of (await read('NEW')).filter(([path]) => !stops || path?.startsWith('/boot/')))
    await files.write(root + row[0], gunzipSync((await files.read(keptFor(row))) ?? ''));
  await files.write(`${record}/kerneldone`, '');
  if (stops) return 'Kernel updates have been installed.  Please reboot and run\n';
  if (await files.kind(`${links}-rollback`)) await files.rename(`${links}-rollback`, `${record}/rollback`);
  await files.rename(`${links}-install`, `${links}-rollback`);
  return 'Installing updates... done.\n';
}
