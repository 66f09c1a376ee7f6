import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { updateEnvFile } from '../../../../contract/env-file.ts';
import { readChatChange } from '../../../../contract/settings/chat-change.ts';
import { KEYS, keysReadBy } from '../../../../contract/settings/keys.ts';
import { operate } from '../../../../installer/operations/operate.ts';
import { replaceFile } from '../../../../payload/base/replace-file.ts';
import { backUp } from '../../../installer/backup/backed-up.ts';
import { createMemoryRestic } from '../../../installer/backup/memory-restic.ts';
import '../../../installer/remember-scrypt.ts';
import { createInstalled, DATA } from '../../../installer/test-machine.ts';
import { listen } from '../../../stand-ins/listen.ts';
import { startRecordedHost } from '../../host/hostd/recorded-host.ts';

const FORWARD = `const [url, ...words] = process.argv.slice(1);
const body = words[0] === 'change-settings' ? fs.readFileSync(0) : '';
fetch(url + '/' + words[0], { method: 'POST', body }).then((answer) => answer.text()).then(console.log)`;

/**
 * The real hostd. Its `clawdie-install` runs the installer's operations on a modelled machine, whose files for the
 * assistant are then copied to `home`. `service` and `shutdown` only take note.
 */
export async function startModelledHost(home, disks) {
  const [host, machine] = [await startRecordedHost(), await createInstalled('', { disks })];
  const { repository, run } = createMemoryRestic();
  machine.restic = run;

  async function share() {
    const env = await machine.env();
    const lines = keysReadBy('assistant').flatMap((key) => (KEYS[key].inChat ? [[key, env[key]]] : []));
    const before = await readFile(join(home, '.env')).catch(() => '');
    await replaceFile(join(home, '.env'), updateEnvFile(before, Object.fromEntries(lines)));
    await writeFile(join(host.folder, 'settings.json'), await machine.read(`${DATA}/config/settings.json`));
    const [status, file] = [await machine.read(`${DATA}/agent/backup-status.json`), join(home, 'backup-status.json')];
    await (status ? replaceFile(file, status) : rm(file, { force: true }));
  }

  async function install(command, input) {
    if (command === '/backup') return backUp(machine);
    const { outcome, message } = await operate(machine.machine, 'chat', readChatChange(JSON.parse(input)));
    return { ok: outcome === 'upgraded' || outcome === 'unchanged', message };
  }

  const installer = await listen(async ({ url }, response, input) => {
    const answer = await install(url, input).catch(({ message }) => ({ ok: false, message }));
    await share();
    response.end(JSON.stringify(answer));
  });
  const note = `echo "\${0##*/} $*" >>${host.folder}/calls`;
  await writeFile(join(host.folder, 'forward.js'), FORWARD);
  const forward = `exec ${process.execPath} -e "$(cat ${host.folder}/forward.js)" -- ${installer.url} "$@"`;
  await host.program('clawdie-install', `${note}; ${forward}`);
  for (const name of ['service', 'shutdown']) await host.program(name, `[ "$2" = status ] || ${note}`);
  await host.program('fstyp', 'echo exfat');
  const confxml = await machine.machine.run(['sysctl', '-n', 'kern.geom.confxml']);
  await host.answer('sysctl -n kern.geom.confxml', confxml.stdout);
  await share();
  return {
    ...{ ...host, machine, repository },
    calls: async () => (await readFile(join(host.folder, 'calls'), 'utf8').catch(() => '')).split('\n').filter(Boolean),
    close: () => Promise.all([host.close(), installer.close()]),
  };
}
