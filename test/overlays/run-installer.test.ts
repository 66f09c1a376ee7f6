import { createHash } from 'node:crypto';
import { cp, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { PAGE_FILES } from '../../contract/page-data.ts';
import { newSummary, renderSummary } from '../../installer/summary/summary.ts';

const REPOSITORY = join(import.meta.dirname, '../..');
const HOST = 'overlays/host/usr/local/libexec/clawdie';
const LIVE = 'overlays/live/usr/local/libexec/clawdie';
const OLD = '  Features=0x783fbfd<FPU,SSE,SSE2>\n  Features2=0x80002001<SSE3,CX16,HV>\n';
const NEW = '  Features=0x783fbfd<FPU,SSE,SSE2>\n  Features2=0x80982201<SSE3,SSSE3,CX16,SSE4.1,SSE4.2,POPCNT,HV>\n';

/** FreeBSD's own commands. The VM tests run the script with the real ones. */
const COMMANDS = {
  dmesg: 'cat "$CLAWDIE_TEST_ROOT/dmesg"',
  sysctl: `case $2 in kern.console) echo ttyv0,ttyu0,/ttyu0,ucom,ttyv0,;; hw.model) echo 'An "old"  one';; *) echo 268435456;; esac`,
  kenv: 'echo ufs:/dev/gpt/clawdie-live-b',
  glabel: 'printf "gpt/clawdie-live-a N/A da0p4\\ngpt/clawdie-live-b N/A da1p4\\n"',
  mount: '[ "$5" = /dev/da1p1 ] && [ ! -e "$CLAWDIE_TEST_ROOT/write-protected" ]',
  umount: 'exit 1',
  sha256: 'sha256sum "$2" | cut -c 1-64',
  stty: ':',
};

async function createLiveSystem(changes = {}) {
  const root = await mkdtemp(join(tmpdir(), 'clawdie-live-'));
  onTestFinished(() => rm(root, { recursive: true }));
  const manifest = `runtime=bun\n[files]\nboth=${createHash('sha256').update('sound').digest('hex')}\n`;
  const files = {
    ...Object.fromEntries(Object.entries(COMMANDS).map(([name, script]) => [`bin/${name}`, `#!/bin/sh\n${script}\n`])),
    ...{ dmesg: NEW, 'dev/ttyu0': '', 'var/run/clawdie-ending': '', 'media/clawdie/summary.txt': 'earlier' },
    ...{ 'clawdie/runtime': 'sound', 'clawdie/dist/clawdie-install.js': 'sound' },
    ...{ 'clawdie/manifest.ini': manifest, 'etc/clawdie/manifest.ini': manifest },
    ...changes,
  };
  for (const [name, text] of Object.entries(files)) {
    await mkdir(dirname(join(root, name)), { recursive: true });
    await writeFile(join(root, name), text, { mode: 0o755 });
  }
  await cp(join(REPOSITORY, HOST), join(root, 'clawdie', HOST), { recursive: true });
  const env = { PATH: `${root}/bin:${process.env.PATH}`, CLAWDIE_TEST_ROOT: root, RC_PID: '1' };
  // In a process group of its own, since Ctrl-C goes to the whole group.
  const sh = (script, ...args) =>
    execa('sh', [join(REPOSITORY, script), ...args], { env, cwd: root, detached: true, reject: false });
  return {
    run: (installer) => sh(`${LIVE}/run-installer`, 'sh', '-c', `ulimit -c 0; ${installer}`),
    repeat: async (rows) =>
      (await sh(`${LIVE}/repeat-summary`, String(rows), '80')).stdout.replace('\x1b[H\x1b[2J', ''),
    explain: (status) => sh(`${HOST}/explain-crash`, status),
    read: (name) => readFile(join(root, name), 'utf8'),
  };
}

test.each([
  ['no SSE4.2', { dmesg: OLD }, 'exit 0', 3, /lacks the SSE4.2.*An old one.*type to host.*Nothing was changed/s],
  ['an illegal instruction', {}, 'kill -ILL $$', 1, /an instruction that this processor does not have/],
  ['no memory', {}, 'kill -KILL $$', 1, /lack of memory.*has 256 MiB/s],
  ['a fault', {}, 'kill -SEGV $$', 1, /crashed \(signal SEGV\).*memory.*picks up where it stopped/s],
  ['an error at the start', {}, 'exit 1', 1, /crashed \(status 1\)/],
  ['a damaged runtime', { 'clawdie/runtime': 'sour' }, 'kill -ILL $$', 1, /damaged.*Flash the image again/s],
  [
    'Ctrl-C on the second console',
    { 'dev/ttyu0': 'x\n\x03', 'bin/stty': '#!/bin/sh\nuntil [ -e started ]; do sleep 0.1; done\n' },
    ': >started; exec sleep 600',
    1,
    /stopped with Ctrl-C/,
  ],
])('%s: the cause and the fix reach both consoles and the stick', async (_, changes, installer, status, message) => {
  const live = await createLiveSystem(changes);
  const { exitCode, stdout } = await live.run(installer);
  const summary = JSON.parse(await live.read('media/clawdie/summary.json'));
  const ending = status === 3 ? { outcome: 'refused', code: 'old-processor' } : { step: 'runtime' };
  expect([exitCode, summary]).toEqual([
    status,
    { ...newSummary(), ...ending, message: expect.stringMatching(message) },
  ]);
  const [, forPage] = /--lastBoot: "(.*)"/.exec(await live.read(`media/clawdie/${PAGE_FILES.lastBoot}`));
  expect(JSON.parse(atob(forPage))).toEqual({ underWay: true, summary });
  const text = renderSummary(summary);
  expect(await live.read('media/clawdie/summary.txt')).toBe(text.replaceAll('\n', '\r\n'));
  for (const shown of [`${stdout}\n`, await live.read('dev/ttyu0')]) expect(shown).toContain(text);
});

test("the installer can read the runtime's hash, which was begun before it", async () => {
  const live = await createLiveSystem();
  const { stdout } = await live.run('cat "$CLAWDIE_RUNTIME_HASH"');
  expect(stdout).toMatch(
    new RegExp(`^${createHash('sha256').update('sound').digest('hex')}  /.*/clawdie/runtime$`, 'm'),
  );
});

test('install.log has what the installer printed before it crashed', async () => {
  const live = await createLiveSystem();
  await live.run('echo "[1/9] A step"; echo "panic: oh no" >&2; kill -ABRT $$');
  expect(await live.read('media/clawdie/install.log')).toMatch(
    /^\[1\/9\] A step\r\npanic: oh no\r\n.*=== Clawdie: failed/s,
  );
});

test.each([
  ['a processor that has the instructions', {}],
  ['Node, which needs none of them', { dmesg: OLD, 'clawdie/manifest.ini': 'runtime=node\n' }],
  ['a processor whose list is lost', { dmesg: '' }],
])("with %s, the installer's own summary and status stand", async (_, changes) => {
  const live = await createLiveSystem(changes);
  const { exitCode, stdout } = await live.run('echo "=== Clawdie: refused (bad-setup) ==="; exit 2');
  expect([exitCode, stdout.split('\n').at(-1)]).toEqual([2, '=== Clawdie: refused (bad-setup) ===']);
  expect(await live.read('media/clawdie/summary.txt')).toBe('earlier');
});

test('a crash after the summary is told on the consoles, and leaves the summary', async () => {
  const live = await createLiveSystem();
  await live.run('echo "=== Clawdie: installed ==="; kill -SEGV $$');
  expect(await live.read('dev/ttyu0')).toMatch(/crashed.*Remove the stick/s);
  expect(await live.read('media/clawdie/summary.txt')).toBe('earlier');
});

test("the screen's shell repeats the summary, without its lists where they don't fit", async () => {
  const message = 'The cause.\nSet:\n  LINE=1';
  const text = renderSummary({ ...newSummary(), message, warnings: Array(12).fill('a\nwarning') });
  const live = await createLiveSystem({ said: `A step\n${text}Press Ctrl-C for a shell.\nRemove the stick.\n` });
  await live.run('cat said');
  expect(await live.repeat(50)).toBe(`${text}Remove the stick.`);
  expect(await live.repeat(25)).toBe(`=== Clawdie: failed ===\n${message}\nRemove the stick.`);
});

test('a stick that takes no summary is said so', async () => {
  const live = await createLiveSystem({ 'write-protected': '' });
  for (const shown of [(await live.run('exit 1')).stdout, await live.repeat(25)])
    expect(shown).toMatch(/crashed.*could not be written to the stick/s);
});

test.each([
  [OLD, '132', /lacks the SSE4.2/],
  [NEW, '139', /crashed \(signal SEGV\)/],
  [NEW, '1', /^$/],
])('the installed system explains a runtime that could not: %#', async (dmesg, status, message) => {
  const live = await createLiveSystem({ dmesg });
  await live.explain(status);
  expect(await live.read('dev/ttyu0')).toMatch(message);
});
