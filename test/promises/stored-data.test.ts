import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseIni } from 'ini';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { parseEnvFile } from '../../contract/env-file.ts';
import { compareReleases } from '../../contract/release.ts';
import { KEYS } from '../../contract/settings/keys.ts';
import { createFolder, writeFiles } from '../iso/support/workshop.ts';
import { logIn } from '../payload/features/dashboard/visitor.ts';
import { MAIL_PASSWORD } from '../stand-ins/mail-servers.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { startTelegram } from '../stand-ins/telegram.ts';
import { loadDump, query } from './load-dump.ts';
import { MEMBER } from './record-household.ts';
import { prepareAssistant, RELEASES, restoreMachine, runLine } from './stage.ts';
import { locateDataset, packMachine, pointAtMachine } from './stored-machine.ts';

const COLUMNS = `select table_name, column_name, data_type, is_nullable, column_default, is_identity
  from information_schema.columns where table_schema = 'public'`;
/** The gateway's working state, which it prunes and rewrites. */
const PASSING = ['inbox', 'outbox', 'gateway_state', 'notice_keys', 'recent_notices', 'dashboard_logins', 'questions'];
/** These are written anew at each upgrade or rollback. */
const REWRITTEN = [
  ...['.env', 'install-summary.json', 'install-summary.txt', 'notices/upgrade.txt'],
  ...['update-status.json', 'backup-status.json', 'last-health.json'],
];

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});
afterAll(() => postgres.stop());

// The tests continue one machine's life.
describe.each(readdirSync(RELEASES))('what %s stored', (release) => {
  const folder = createFolder();
  const machine = join(folder, 'machine');
  const settings = '--setup setup.txt --system-env system.env --dir machine';
  const run = async (line, env?) => JSON.parse((await runLine(`${line} --json`, folder, env)).stdout);
  const readEnv = () => parseEnvFile(readFileSync(join(locateDataset(machine, 'agent'), '.env'), 'utf8'));
  const readData = () => {
    const agent = packMachine(locateDataset(machine, 'agent'));
    for (const name of REWRITTEN) delete agent[name];
    const pack = (name) => packMachine(locateDataset(machine, name));
    return { agent, workspace: pack('workspace'), webroot: pack('webroot') };
  };
  const readStatus = (name) => JSON.parse(readFileSync(join(locateDataset(machine, 'agent'), `${name}-status.json`)));
  /** Backups, updates, the memory's index and the undelivered messages came after the first release. */
  const testIfLater = (title, body) => release !== 'v0.10.0' && test(title, body);
  /** The people, their accounts and the record of the settings came with this one. */
  const hasHousehold = compareReleases(release, 'v0.12.0') >= 0;
  let url, untouched, before;

  beforeAll(async () => {
    [url, untouched] = [await loadDump(postgres, release), await loadDump(postgres, release)];
    restoreMachine(release, folder, url);
    const { fingerprint } = JSON.parse(readFileSync(join(machine, 'media/summary.json'), 'utf8'));
    const ini = parseIni(readFileSync(join(locateDataset(machine, 'config'), 'settings.ini'), 'utf8'));
    before = { ini, env: readEnv(), data: readData(), fingerprint };
  });

  test('the settings files and clawdie.json are read whole', async () => {
    expect(await run('clawdie-install check setup.txt --system-env system.env')).toMatchObject({
      ok: true,
      settings: { ASSISTANT_NAME: 'Žiga Bot', NETWORK_ADDRESS: '192.168.1.50/24', ZFS_LAYOUT: 'mirror' },
    });
    const env = { CLAWDIE_HOME: locateDataset(machine, 'agent') };
    expect(await run('clawdie config validate', env)).toMatchObject({ valid: true, warnings: [] });
    expect((await runLine('clawdie config get budget.monthly.usd', folder, env)).stdout).toBe('20');
  });

  testIfLater('the reports know of its last backup, and of the patch that is waiting', async () => {
    const report = (name) => run(`clawdie report ${name}`, pointAtMachine(machine));
    const [disk, system] = await Promise.all([report('disk'), report('system')]);
    expect(disk.data.backup).toMatchObject({ target: 'BACKUP', lastGood: readStatus('backup').lastGood });
    expect(system.data.updates).toMatchObject({
      freebsd: '15.1-RELEASE-p1',
      waiting: { freebsd: '15.1-RELEASE-p2' },
      lastResult: { task: 'update', outcome: 'upgraded' },
    });
  });

  testIfLater('its backup is restored onto a new machine', async () => {
    const { BACKUP_TO, BACKUP_PASSWORD } = parseEnvFile(readFileSync(join(folder, 'setup.txt'), 'utf8'));
    writeFiles(folder, {
      'restore.txt': `INSTALL_MODE=restore\nBACKUP_TO=${BACKUP_TO}\nBACKUP_PASSWORD=${BACKUP_PASSWORD}\n`,
      'new.json': JSON.stringify({ disks: [{ name: 'nda0' }, { name: 'da0', usb: true, holds: `fat:${BACKUP_TO}` }] }),
    });
    cpSync(join(machine, 'volumes'), join(folder, 'new/volumes'), { recursive: true });
    const summary = await run('clawdie-install rehearse --setup restore.txt --machine new.json --dir new --no-start');
    expect(summary).toMatchObject({ outcome: 'restored', fingerprint: { 'org.clawdie:assistant-name': 'Žiga Bot' } });
    expect(packMachine(locateDataset(join(folder, 'new'), 'workspace'))).toEqual(before.data.workspace);
  });

  test("the machine is upgraded, and keeps its identity and its owner's files", async () => {
    const summary = await run(`clawdie-install rehearse ${settings} --release v99.0.0`);
    expect(summary).toMatchObject({
      outcome: 'upgraded',
      disks: [],
      message: expect.stringContaining('passed its trial'),
    });
    expect(summary.fingerprint).toMatchObject({ ...before.fingerprint, 'org.clawdie:iso-release': 'v99.0.0' });
    expect(readEnv()).toMatchObject(before.env);
    expect(readData()).toMatchObject(before.data);
  });

  test('the record of its settings has every value that its files had', async () => {
    const { settings: shown, warnings } = await run('clawdie-install settings --dir machine');
    const kept = Object.entries({ ...before.ini, ...before.env }).filter(
      ([key]) => key in shown && key !== 'NETWORK_EXTERNAL_IF',
    );
    expect([kept.length > 15, warnings]).toEqual([true, []]);
    for (const [key, value] of kept) expect(shown[key].value, key).toBe(KEYS[key].secret ? '<set>' : value);
    expect(shown.TELEGRAM_ADMIN_ID.origin).toBe(hasHousehold ? 'stick' : 'earlier');
  });

  testIfLater('it keeps its patch, what apply changed, and the way to its backup', async () => {
    expect(readEnv()).toMatchObject({ PROFILE: 'quality', AUTO_UPDATE: 'notify' });
    expect(readStatus('update').freebsd).toMatch(/^15\.1-RELEASE-p[12]$/);
    const { backups } = await run('clawdie-install backup --list --dir machine');
    expect(backups).toMatchObject([{ id: readStatus('backup').lastGood.id }]);
  });

  test('the migrations keep every row, and the older code can still write', async () => {
    const [oldColumns, columns] = [await query(untouched, COLUMNS), await query(url, COLUMNS)];
    expect(columns).toEqual(expect.arrayContaining(oldColumns));
    const tables = new Set(oldColumns.map(({ table_name }) => table_name));
    const listRequired = (all) =>
      all
        .filter((one) => tables.has(one.table_name) && one.is_nullable === 'NO' && !one.column_default)
        .flatMap((one) => (one.is_identity === 'YES' ? [] : `${one.table_name}.${one.column_name}`));
    expect(listRequired(columns).sort()).toEqual(listRequired(oldColumns).sort());
    for (const table of [...tables].filter((name) => !PASSING.includes(name))) {
      const rows = (await query(untouched, `select * from ${table}`)).map((row) => expect.objectContaining(row));
      expect(await query(url, `select * from ${table}`), table).toEqual(expect.arrayContaining(rows));
    }
  });

  test('the conversation goes on, with its tasks, its site and the login', async () => {
    // Telegram never repeats the number of an update.
    const telegram = await startTelegram({ firstUpdateId: 9000 });
    const assistant = await prepareAssistant(folder, { TELEGRAM_API_ROOT: telegram.url });
    onTestFinished(() => assistant.close().then(telegram.close));
    await assistant.start();

    telegram.say('Where is the key?');
    await telegram.waitForText('You said: Where is the key?');
    const { messages } = assistant.model.requests.find(({ lastText }) => lastText.includes('Where is the key?'));
    for (const words of ['The key is in the shed 🔑', 'call_1', 'Noted.', 'Ključ: shed'])
      expect(JSON.stringify(messages)).toContain(words);
    telegram.say('/task list');
    expect((await telegram.waitForText('Renew the domain')).text).toContain('Greet the leap day');
    expect((await (await logIn(assistant)).get('/sessions/notes')).text).toContain('You said: Keep this apart');
    expect(await (await fetch(`${assistant.ready.sites}/blog/`)).text()).toContain('Dober dan');

    // A new session finds these only through the index, and must find each once, whether or not it was indexed before.
    const search = { name: 'memory_search', arguments: { query: 'shed' } };
    assistant.model.script({ toolCalls: [search] }, ({ lastText }) => `Found: ${lastText}`);
    telegram.say('/new Look it up');
    const { text } = await telegram.waitForText('Found: ');
    for (const words of ['The key is in the shed 🔑', 'Ključ: shed']) expect(text.split(words), words).toHaveLength(2);
    if (release === 'v0.10.0') return;
    expect(JSON.stringify(messages)).toContain('A notice that nobody has answered');
    telegram.say('/undelivered');
    await telegram.waitForText(/Given up: 1 message.*Nobody hears this/s);
    if (!hasHousehold) return;

    telegram.say('Which bird is mine?', MEMBER);
    await telegram.waitForText('You said: Which bird is mine?');
    const theirs = JSON.stringify(assistant.model.requests.at(-1).messages);
    const found = ['My bird is the heron', 'A heron', 'shed'].map((words) => theirs.includes(words));
    expect([found, JSON.stringify(messages).includes('heron')]).toEqual([[true, true, false], false]);
    const kept = {
      '/shared shopping': 'oat milk',
      '/webhook': 'doorbell',
      '/mail': 'owner@example.com is connected',
      '/calendar': 'owner@example.com',
    };
    for (const [command, words] of Object.entries(kept)) expect((await telegram.ask(command)).text).toContain(words);
    expect(readFileSync(join(locateDataset(machine, 'agent'), 'vault.json'), 'utf8')).toContain(MAIL_PASSWORD);
  });

  test('it rolls back, with the newest data and a clawdie.json that the older code knows', async () => {
    const newest = readData();
    expect(await run('clawdie-install rollback --dir machine')).toMatchObject({ ok: true, release });
    expect(readData()).toMatchObject(newest);
    expect(readEnv()).toMatchObject(before.env);
    expect(readData().agent['clawdie.json']).toEqual(before.data.agent['clawdie.json']);
  });
});
