// Records what this checkout's built commands write and answer, as the fixtures of its release. See CONTRIBUTING.md.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { DATASETS } from '../../contract/paths.ts';
import { RELEASE } from '../../contract/release.ts';
import { fillBlanks } from '../../contract/settings/fill-blanks.ts';
import { renderTemplate } from '../../contract/settings/templates.ts';
import { writeFiles } from '../iso/support/workshop.ts';
import { LOGIN_ENV } from '../payload/features/dashboard/visitor.ts';
import { API_KEY } from '../stand-ins/model-server.ts';
import { ADMIN_ID, BOT_TOKEN } from '../stand-ins/telegram.ts';
import { waitFor } from '../stand-ins/wait-for.ts';
import { query } from './load-dump.ts';
import { listFields, observeChatCommands, observeHelp, observeRun, observeVisits } from './observe.ts';
import { recordHousehold, startErrandServers } from './record-household.ts';
import { prepareAssistant, RELEASES, restoreMachine, runLine, writeProps } from './stage.ts';
import { locateDataset, packMachine } from './stored-machine.ts';
import { LINES, VISITS } from './tour.ts';

const SETTINGS = {
  'setup.txt': {
    OPENROUTER_API_KEY: API_KEY,
    TELEGRAM_BOT_TOKEN: BOT_TOKEN,
    TELEGRAM_ADMIN_ID: String(ADMIN_ID),
    ASSISTANT_NAME: 'Žiga Bot',
    TIMEZONE: 'Europe/Ljubljana',
    PROFILE: 'economy',
    AUTO_UPDATE: 'notify',
    BACKUP_TO: 'BACKUP',
    BACKUP_PASSWORD: 'a password for the backup',
    ...LOGIN_ENV,
  },
  'system.env': { NETWORK_ADDRESS: '192.168.1.50/24', NETWORK_GATEWAY: '192.168.1.1', ZFS_LAYOUT: 'mirror' },
};

const DISKS = [{ name: 'ada0' }, { name: 'ada1' }, { name: 'da0', usb: true, holds: 'fat:BACKUP' }];
const CLOSED_GROUP = -55;

const CONFIG = [
  { path: 'session.idleMinutes', value: 0 },
  { path: 'agents.defaults.heartbeat.every', value: '0m' },
  { path: 'budget.monthly.usd', value: 20 },
  { path: 'channels.telegram.token', ref: { source: 'env', provider: 'default', id: 'TELEGRAM_BOT_TOKEN' } },
];

const { PGUSER, PGPASSWORD, PGPORT } = process.env;
if (!PGPORT) throw new Error('This needs a server that pg_dump can read. Run it under pg_virtualenv.');
const url = `postgresql://${PGUSER}:${PGPASSWORD}@127.0.0.1:${PGPORT}/postgres`;
const fixtures = join(RELEASES, RELEASE);
if (existsSync(fixtures)) throw new Error(`${fixtures} exists, and what a release wrote never changes.`);

const scratch = mkdtempSync(join(tmpdir(), 'clawdie-record-'));
const save = (name, content) => {
  const lines = String(content).split('\n');
  const own = lines.find((line) => line.includes(scratch) || line.includes(process.cwd()));
  if (own) throw new Error(`${name} would hold a path of this computer:\n${own}`);
  writeFiles(fixtures, { [name]: content });
};
const saveJson = (name, value) => save(name, `${JSON.stringify(value, null, 1)}\n`);
try {
  await recordStoredData(join(scratch, 'first'));
  await recordInterface(join(scratch, 'second'));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

async function recordStoredData(folder) {
  mkdirSync(folder);
  writeProps(folder);
  for (const [name, values] of Object.entries(SETTINGS)) {
    writeFileSync(join(folder, name), fillBlanks(Buffer.from(renderTemplate(name, { release: RELEASE })), values));
    save(name, readFileSync(join(folder, name)));
  }
  const must = async (line, env?) => {
    const { failed, stdout, stderr } = await runLine(line, folder, env);
    if (failed) throw new Error(`${line}\n${stdout}\n${stderr}`);
  };
  writeFiles(folder, { 'pc.json': JSON.stringify({ disks: DISKS }), 'profile.txt': 'PROFILE=quality\n' });
  await must('clawdie-install rehearse --setup setup.txt --system-env system.env --machine pc.json --dir machine');
  eraseThisComputer(locateDataset(join(folder, 'machine'), 'agent'));
  // The stick still says economy, and must not undo this.
  await must('clawdie-install apply --setup profile.txt --dir machine --no-start');

  const servers = await startErrandServers(folder);
  const assistant = await prepareAssistant(folder, { DATABASE_URL: url, ...servers.env });
  const { telegram, model, env } = assistant;
  await must(`clawdie config set --batch-json '${JSON.stringify(CONFIG)}'`, env);
  await must('clawdie publish blog site', env);
  await must("clawdie agent --session-id notes -m 'Keep this apart'", env);
  await assistant.start();
  await telegram.waitForText('The new settings are in force');
  await telegram.waitForText('The machine is installed');
  model.script(
    { toolCalls: [{ name: 'write', arguments: { path: 'MEMORY.md', content: 'Ključ: shed\n' } }] },
    'Noted.',
  );
  await telegram.ask('The key is in the shed 🔑');
  // A task can be at most ten years ahead.
  await telegram.ask(`/task at ${new Date().getFullYear() + 9}-12-15 09:00 Renew the domain`);
  await telegram.ask('/task cron 0 9 29 2 * Greet the leap day');
  await telegram.ask('/think low');

  model.script({ toolCalls: [{ name: 'memory_search', arguments: { query: 'shed' } }] }, 'It is there.');
  await telegram.ask('Look it up');
  await recordHousehold(assistant, servers).finally(servers.close);
  telegram.refuse({ chat: CLOSED_GROUP }, 403, 'Forbidden');
  telegram.say('@stand_in_bot Nobody hears this', { chat: CLOSED_GROUP });
  await telegram.waitForText(/You said:.*Nobody hears this/s);
  writeFiles(env.CLAWDIE_HOME, { 'notices/last.txt': 'A notice that nobody has answered' });
  await telegram.waitForText('A notice that nobody has answered');
  await waitFor(async () => (await query(url, 'select from outbox')).length === 0);
  await assistant.close();

  // One patch is installed, and a second is left waiting.
  await must('clawdie-install update --dir machine --no-start');
  const patches = [{ '/boot/kernel/kernel': 'the kernel of p1' }, { '/bin/sh': 'the shell of p2' }];
  writeFiles(folder, { 'machine/upstream.json': JSON.stringify({ patches }) });
  await must('clawdie-install update --check --dir machine');
  await must('clawdie-install backup --dir machine');

  const flags = ['--column-inserts', '--no-owner', '--no-privileges'];
  // Lines that begin with a backslash are for psql, which the tests do without.
  save('database.sql', (await execa('pg_dump', [...flags, url])).stdout.replace(/^\\.*\n?/gm, ''));
  saveJson('machine.json', packMachine(join(folder, 'machine')));
}

/** What the first health check left of this computer must reach no snapshot and no backup. */
function eraseThisComputer(home) {
  rmSync(join(home, 'postgres'), { recursive: true });
  const health = join(home, 'last-health.json');
  writeFileSync(health, readFileSync(health, 'utf8').replaceAll(dirname(home), dirname(DATASETS.agent)));
}

async function recordInterface(folder) {
  restoreMachine(RELEASE, folder, url);
  writeProps(folder);
  const help = {};
  const commands = ['clawdie', 'clawdie-install', 'clawdie-iso'];
  for (const command of commands) {
    help[command] = await observeHelp(command, folder);
    commands.push(...help[command].commands.map((name) => `${command} ${name}`));
  }
  const assistant = await prepareAssistant(folder);
  const runs = {};
  for (const line of LINES) runs[line] = await observeRun(line, folder, assistant.env);
  await assistant.start();
  const visits = await observeVisits(VISITS, assistant);
  const chatCommands = await observeChatCommands(assistant);
  await assistant.close();
  saveJson('interface.json', { help, runs, ready: listFields(assistant.ready), visits, chatCommands });
}
