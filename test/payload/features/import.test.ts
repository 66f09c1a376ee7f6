import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { writeFiles } from '../../iso/support/workshop.ts';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { startHousehold } from '../people/household.ts';

const assistants = useAssistants();
const KEY = 'sk-ant-api03-madeupkeyforthetests0123456789';
const job = (id, schedule, more) => ({ id, name: id, schedule, payload: { message: `Do ${id}` }, ...more });
const JOBS = [
  job('brief', { expr: '0 7 * * 1-5' }, { delivery: { to: '4242' } }),
  job('water', { everyMs: 7_200_000 }, { agentId: 'work' }),
  job('odd', { everyMs: 420_000 }),
  job('past', { at: '2020-01-01T00:00:00Z' }),
  job('theirs', { expr: '0 8 * * *' }, { delivery: { to: '777' } }),
  job('chore', { expr: '0 3 * * *' }, { declarationKey: 'own' }),
];
const CONFIG = {
  meta: { lastTouchedVersion: '2026.9.6' },
  agents: {
    defaults: {
      model: { primary: 'openai-codex/gpt', fallbacks: ['anthropic/claude-x'] },
      heartbeat: { every: '1h', target: 'last' },
    },
    entries: {
      home: { workspace: String.raw`C:\Users\me\.openclaw\workspace` },
      work: { name: 'Desk', tools: { profile: 'messaging' } },
    },
  },
  bindings: [
    { agentId: 'work', match: { channel: 'telegram', peer: { kind: 'direct', id: '777' } } },
    { agentId: 'work', match: { channel: 'discord', guildId: '1' } },
  ],
  channels: { telegram: { botToken: '1:other', allowFrom: ['tg:777', '@someone'], groups: { '-5': {} } }, slack: {} },
  tools: { exec: { security: 'allowlist' } },
  plugins: {
    entries: { brave: { enabled: true, config: { webSearch: { apiKey: `\${BRAVE}` } } }, other: { enabled: true } },
  },
};

/** Python's SQLite writes the state, and leaves its rows in the write-ahead log, as a running OpenClaw does. */
const WRITE_STATE = `
import json, os, sqlite3, sys
db = sqlite3.connect(sys.argv[1], isolation_level=None)
db.executescript("""pragma journal_mode=wal; create table cron_jobs (job_json); create table config_machine_state (state_key, value_json);
  create table channel_pairing_allow_entries (channel_key, entry); insert into channel_pairing_allow_entries values ('telegram', '888')""")
db.executemany('insert into cron_jobs values (?)', [[json.dumps(job)] for job in json.loads(sys.argv[2])])
db.execute("insert into config_machine_state values ('authProfiles.store', ?)", [sys.argv[3]])
os._exit(0)`;

function makeSource(form) {
  const folder = mkdtempSync(join(tmpdir(), 'openclaw-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const logins = JSON.stringify({
    profiles: { a: { provider: 'anthropic', key: KEY }, b: { provider: 'openai-codex' } },
  });
  writeFiles(folder, {
    ...{
      'openclaw.json': JSON.stringify(CONFIG),
      '.env': 'BRAVE=made-up-brave-key\nDATABASE_URL=elsewhere\n',
      'state/empty': '',
    },
    ...{
      'workspace/SOUL.md': 'Be brisk.',
      'workspace/memory/2026-01-01.md': 'The heron came.',
      'workspace/USER.md': 'Theirs',
    },
    ...{ 'workspace-work/SOUL.md': 'Be formal.', 'skills/tide/run.sh': '#!/bin/sh\n' },
  });
  symlinkSync('/etc/passwd', join(folder, 'workspace/link'));
  if (form === 'SQLite')
    execaSync('python3', ['-c', WRITE_STATE, join(folder, 'state/openclaw.sqlite'), JSON.stringify(JOBS), logins]);
  else {
    writeFiles(folder, {
      ...{ 'cron/jobs.json': JSON.stringify({ jobs: JOBS }), 'agents/main/agent/auth-profiles.json': logins },
      'credentials/telegram-allowFrom.json': '{"allowFrom":["888"]}',
    });
  }
  return folder;
}

function digest(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
  return files.map(
    (name) =>
      name +
      createHash('sha256')
        .update(readFileSync(join(folder, name)))
        .digest('hex'),
  );
}

test.each(['SQLite', 'JSON'])(
  'a home with its state in %s is shown, brought over once, and left as it was',
  async (form) => {
    const source = makeSource(form);
    const home = await assistants.start({ start: false, files: { 'workspace/USER.md': 'Ours' } });
    const before = [digest(source), digest(home.home)];
    const run = (...flags) => home.run(['import', 'openclaw', source, ...flags]);
    const { stdout: shown } = await run();
    for (const words of [
      'lets in 777, 888',
      '@someone',
      'TELEGRAM_BOT_TOKEN: It is set here',
      'outside the jail',
      'bindings[1]',
      'openai-codex',
      'channels.slack',
      'DATABASE_URL',
      '"odd"',
      '"past"',
      '"theirs"',
    ])
      expect(shown).toContain(words);
    expect(shown).not.toMatch(/madeupkey|made-up-brave|chore/);
    expect([digest(source), digest(home.home)]).toEqual(before);

    expect((await run('--yes')).exitCode).toBe(0);
    const read = (name) => readFileSync(join(home.home, name), 'utf8');
    const get = async (key) => JSON.parse((await home.run(['config', 'get', key, '--json'])).stdout);
    expect(await get('agents')).toMatchObject({
      defaults: { model: { fallbacks: ['anthropic/claude-x'] } },
      list: [
        { id: 'main', default: true },
        { id: 'work', tools: { deny: expect.arrayContaining(['exec', 'write']) } },
      ],
    });
    expect(await get('tools')).toEqual({ exec: { mode: 'ask' }, web: { search: { braveKey: '<set>' } } });
    expect(read('.env').trim()).toMatch(new RegExp(`^ANTHROPIC_API_KEY=.?${KEY}.?$`));
    expect(['workspace/SOUL.md', 'workspace/USER.md', 'workspace-work/SOUL.md'].map(read)).toEqual([
      'Be brisk.',
      'Ours',
      'Be formal.',
    ]);
    expect(statSync(join(home.home, 'skills/tide/run.sh')).mode & 0o100).toBeTruthy();
    expect(existsSync(join(home.workspace, 'link'))).toBe(false);

    expect(JSON.parse((await run('--yes', '--json')).stdout).steps).toEqual([]);
    expect((await home.db.query('select cron, session_key from tasks order by id')).rows).toEqual([
      { cron: '0 7 * * 1-5', session_key: 'main' },
      { cron: '0 */2 * * *', session_key: 'agent:work:main' },
    ]);
    expect(digest(source)).toEqual(before[0]);
  },
);

test('a folder from the stick is offered in the chat, and its people and agents then work', async () => {
  const home = await startHousehold(assistants);
  await home.stop();
  await home.write('clawdie.json', '{}');
  cpSync(makeSource('JSON'), join(home.home, 'moving-in'), { recursive: true });
  await home.start();
  const offer = await home.telegram.waitForText(/was on the stick/);
  const plan = (await home.operator.tap(offer, 'Show what I would take')).find(({ buttons }) => buttons);
  expect(await home.operator.press(plan, 'Bring it over')).toContain('It is brought over');
  expect(['moving-in', 'workspace/BOOTSTRAP.md'].filter((name) => existsSync(join(home.home, name)))).toEqual([]);
  await home.stop();
  await home.start();
  await home.onTelegram(777).ask('hello');
  expect(home.model.requests.at(-1).system).toMatch(/^You are Desk.*Be formal/s);
});

test('a home that OpenClaw itself wrote is brought over, and the gateway starts with it', async ({ skip }) => {
  const source = process.env.CLAWDIE_OPENCLAW_HOME;
  skip(!source, "CLAWDIE_OPENCLAW_HOME names no home folder of OpenClaw's");
  const before = digest(source);
  const home = await assistants.start({ start: false });
  const { steps } = JSON.parse((await home.run(['import', 'openclaw', source, '--yes', '--json'])).stdout);
  expect(steps.join('\n')).toMatch(/The settings.*files of the workspace.*as a task/s);
  await home.start();
  home.telegram.say('hello');
  await home.telegram.waitForText('You said: hello');
  expect(digest(source)).toEqual(before);
});
