import { afterAll, beforeAll, expect, test } from 'vitest';
import { GIB, MIB } from '../../contract/disk-layout.ts';
import { flashStick } from './harness/index.ts';
import { copyInstalledMachine } from './installed-machine.ts';
import { expectSummary, MINUTES } from './operator.ts';

// One machine's worst day, in order. The bot has to answer throughout.
const DATA = 'zroot/clawdie-runtime';
const WORKSPACE = '/var/db/clawdie/workspace';
const DAEMONS = 'cat /var/run/clawdie_gateway.child.pid /var/run/clawdie_hostd.child.pid /var/run/clawdie_db.child.pid';

let machine, ssh, operator, close;

beforeAll(async () => {
  ({ machine, ssh, operator, close } = await copyInstalledMachine({ name: 'space', memoryMiB: 1024 }));
  await machine.start();
  await operator.chat('good morning');
  await ssh.waitUntil();
});
afterAll(() => close?.());

/** Sends a message, and gives the first text after it that matches. */
async function ask(text, pattern) {
  operator.telegram.sent.length = 0;
  operator.telegram.say(text);
  return (await operator.telegram.waitForText(pattern, 5 * MINUTES)).text;
}

/** Has the model run a command, and gives what the model was told. */
function exec(command) {
  operator.model.script(
    { toolCalls: [{ name: 'exec', arguments: { command } }] },
    ({ lastText }) => `RESULT\n${lastText}`,
  );
  return ask('go on', /RESULT/);
}

const read = async (property, dataset) => Number(await ssh.run(`zfs get -Hpo value ${property} ${dataset}`));
const upkeep = () => ssh.run('sudo clawdie-install upkeep');

/** A reservation takes the room at once, where writing would take an hour. */
async function leaveFree(bytes) {
  await ssh.run('sudo zfs create -p zroot/filler && sudo zpool sync');
  const taken = await read('reservation', 'zroot/filler');
  await ssh.run(`sudo zfs set reservation=${taken + (await read('available', 'zroot')) - bytes} zroot/filler`);
}

async function fillPool() {
  await leaveFree(16 * MIB);
  await ssh.attempt('sudo dd if=/dev/random of=/root/junk.$$ bs=1m; sudo zpool sync');
  expect(await read('available', 'zroot')).toBeLessThan(MIB);
}

test('a command that takes all the memory is ended, the model is told why, and no daemon restarts', async () => {
  const before = await ssh.run(`sudo ${DAEMONS}`);
  const hog = `awk 'BEGIN { s = "x"; for (i = 0; i < 20; i++) s = s s; for (i = 0; i < 3400; i++) a[i] = s i }'`;
  expect(await exec(`${hog} & ${hog} & wait`)).toMatch(/It hit the worker's memory limit, \d+/);
  expect(await ssh.run(`sudo ${DAEMONS}`)).toBe(before);
  const flags = await ssh.run(
    'for name in gateway hostd db; do sudo ps -o flags= -p $(sudo cat /var/run/clawdie_$name.child.pid); done',
  );
  const P_PROTECTED = 0x100000;
  expect(flags.split('\n').map((hex) => Number.parseInt(hex, 16) & P_PROTECTED)).toEqual(Array(3).fill(P_PROTECTED));
  expect(Number.parseInt((await exec('ps -o flags= -p $$')).split('\n')[1], 16) & P_PROTECTED).toBe(0);
});

test('too many processes hit a limit, and nothing outlives its command, not even in a session of its own', async () => {
  expect(await exec('for i in $(seq 300); do sleep 900 & done; wait')).toContain('limit of 128 processes');
  const stray = `daemon -f env -i sh -c 'trap "" TERM; sleep 900'; sleep 4; pgrep -x sleep | wc -l`;
  expect(await exec(stray)).toMatch(/RESULT\s+1\b/);
  expect((await ssh.attempt('pgrep -U clawdie-worker')).exitCode).toBe(1);
});

test('the workspace is deleted, and comes back from the chat', async () => {
  await exec('mkdir notes && echo blue > notes/door.txt && echo kept > MEMORY.md');
  await ssh.run(`sudo zfs list -Ho name -t snapshot -r ${DATA} | grep auto | xargs -n1 sudo zfs destroy`);
  await upkeep();
  expect(await exec('rm -rf ./* .zfs/snapshot/* 2>/dev/null; echo later > new.txt; ls')).toMatch(
    /RESULT\s+new.txt\s*$/,
  );
  expect(await ask('/restore', /moments/)).toMatch(/^1: \d{4}-/m);
  expect(await ask('/restore 1 notes/door.txt', /estore/)).toMatch(/Brought back 1 file.*Nothing was replaced/s);
  const undo = /To undo this: (.*)/.exec(await ask('/restore 1 all', /estore/))[1];
  expect(await exec('cat MEMORY.md notes/door.txt; ls new.txt')).toMatch(/kept\sblue\s.*No such file/s);
  await ask(undo.replace(/all$/, 'new.txt'), /Brought back 1 file/);
  expect(await ssh.run(`sudo cat ${WORKSPACE}/new.txt`)).toBe('later');
});

test('a download that never ends fills only the workspace, and the operator frees it from the chat', async () => {
  await leaveFree(2.5 * GIB);
  await upkeep();
  expect(await exec('dd if=/dev/random of=/tmp/big bs=1m; dd if=/dev/random of=video.bin bs=1m')).toMatch(
    /quota exceeded.*quota exceeded/s,
  );
  expect(await read('available', 'zroot')).toBeGreaterThan(2 * GIB);
  await operator.telegram.waitForText(/Alert: .*\/space/s, 5 * MINUTES);
  await operator.chat('are you there');
  await ask('/status', /Session/);
  await ask('/disk', /Disk report/);
  expect(await ask('/space', /largest/)).toMatch(/1\. video\.bin: \d+.*MiB/);
  await ssh.run(`sudo zfs snapshot ${DATA}/workspace@clawdie-auto-50-2020-01-01T0000Z`);
  await ask('/space free 1', /Deleted video.bin/);
  await ask('/space free /tmp', /Deleted what was in/);
  expect(await exec('dd if=/dev/random of=more.bin bs=1m count=8 && echo fits > /tmp/a && cat /tmp/a')).toContain(
    'fits',
  );
});

test('a workspace that is over its limit stops there, and thinning spares the snapshots that hold nothing', async () => {
  const dataset = `${DATA}/workspace`;
  await ssh.run(`sudo zfs set quota=none refquota=none compression=off ${dataset}`);
  await ssh.run(
    `sudo dd if=/dev/zero of=${WORKSPACE}/old.bin bs=1m count=300 && sudo zfs snapshot ${dataset}@clawdie-before-old`,
  );
  await upkeep();
  expect(await read('available', dataset)).toBeLessThan(2 * MIB);
  await ask('/space free old.bin', /Deleted/);
  await ssh.run('sudo zpool sync');
  await ask('/space thin', /room for/);
  const left = await ssh.run(`zfs list -Ho name -t snapshot ${dataset}`);
  expect([left.includes('before-old'), left.includes('@clawdie-auto-1-')]).toEqual([false, true]);
  await ssh.run('sudo zpool wait -t free zroot');
  expect(await read('available', dataset)).toBeGreaterThan(64 * MIB);
});

test('with the pool filled by root the bot answers, and the machine boots with its datasets and SSH', async () => {
  await fillPool();
  await operator.chat('the pool is full');
  await machine.shutDown();
  await (await machine.start()).waitFor(/Half of its reserve is freed/, { failOn: /login: /, timeoutMs: 10 * MINUTES });
  await operator.chat('after the restart');
  expect(await ssh.waitUntil(`cat letter.txt; sudo cat ${WORKSPACE}/MEMORY.md; jls name | wc -l`)).toMatch(
    /^a letter\nkept\n\s*4$/,
  );
});

test('filled again, it is rescued with the rest of the reserve', async () => {
  await fillPool();
  await machine.shutDown();
  const stick = await flashStick();
  await stick.write('setup.txt', 'INSTALL_MODE=rescue\n');
  await expectSummary(await machine.start({ medium: stick }), 'rescued');
  expect((await stick.readSummary()).findings[0].problem).toBe('The pool zroot is full.');
  await operator.chat('after the rescue');
  await ssh.waitUntil('sudo zfs destroy zroot/filler');
  await upkeep();
  expect(await read('reservation', `${DATA}/reserve`)).toBe(256 * MIB);
});
