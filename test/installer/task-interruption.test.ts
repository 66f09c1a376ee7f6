import { describe, expect, test } from 'vitest';
import { disturb } from './disturb.ts';
import { endState } from './end-state.ts';
import { isTaskTried } from './is-tried.ts';
import { addPackage, KERNEL, noticeOf, offer, patchesTo, play, program, statusOf } from './tasks.ts';
import { createInstalled, DATA, expectUserData } from './test-machine.ts';

/** Two clones deep, so that the next trial's pruning has to promote one. */
const start = await createInstalled();
await addPackage(start, program('tmux', '1'));
await offer(start, { patches: patchesTo(1) });
await play(start, 'update');
await play(start, 'apply', 'HOSTNAME=ada');
await offer(start, { patches: patchesTo(2), packages: program('tmux', '2') });

const BEFORE = { kernel: 'kernel p1', tmux: '1', profile: 'balanced', postgres: '18\n', release: 'v0.10.0' };
const SCENARIOS = [
  ['update', {}, { kernel: 'kernel p2', tmux: '2' }],
  ['apply', 'PROFILE=quality\nHOSTNAME=attic\n', { profile: 'quality' }],
  [
    'upgrade',
    { release: 'v0.11.0', postgres: '19' },
    { kernel: 'kernel p2', tmux: '2', postgres: '19\n', release: 'v0.11.0' },
  ],
];

const describeSystem = async (machine) => ({
  kernel: await machine.read(KERNEL),
  tmux: await machine.read('/usr/local/bin/tmux'),
  profile: (await machine.env()).PROFILE,
  postgres: await machine.read(`${DATA}/postgres/data/PG_VERSION`),
  release: machine.properties()['org.clawdie:iso-release'],
});

describe.each(SCENARIOS)('%s', (task, argument, changes) => {
  const after = { ...BEFORE, ...changes };

  async function sweep(how, check) {
    const whole = start.clone();
    const counter = disturb(whole.machine, how, Number.POSITIVE_INFINITY);
    await play(whole, task, argument, counter.machine);
    expect([await describeSystem(whole), counter.count > 30]).toEqual([after, true]);
    for (let at = 0; at < counter.count; at += 1) {
      if (!isTaskTried(at, counter.count)) continue;
      const machine = start.clone();
      await machine.files.remove(`${DATA}/agent/notices`);
      const disturbed = disturb(machine.machine, how, at);
      const run = play(machine, task, argument, disturbed.machine);
      // Where the install itself can't be read, the command ends with that error.
      await Promise.race([
        run.catch((error) => expect(error.message).toContain('Input/output')),
        disturbed.stopped.promise,
      ]);
      const where = `${how} at ${at}: ${disturbed.label}`;
      expect(await machine.bootWithoutStick(), where).toBe(`zroot/${machine.pool().bootfs}`);
      await expectUserData(machine);
      expect((await statusOf(machine)).lastResult.outcome, where).not.toBe('on-trial');
      await check(machine, where, whole, at);
    }
  }

  test('after a power cut at each point tried it is whole, old or new, says so, and can start again', () =>
    sweep('cut', async (machine, where, whole, at) => {
      expect([BEFORE, after], where).toContainEqual(await describeSystem(machine));
      if (at > 0) expect(await noticeOf(machine), where).not.toBe('');
      await play(machine, task, argument);
      const [reached, expected] = [await endState(machine), await endState(whole)];
      if (JSON.stringify(reached) !== JSON.stringify(expected)) expect(reached, where).toEqual(expected);
    }));

  test('after a command has failed at each point tried, the same task and an update complete it', () =>
    sweep('fail', async (machine, where) => {
      const { profile, postgres, release } = await describeSystem(machine);
      expect([BEFORE, after], where).toContainEqual(expect.objectContaining({ profile, postgres, release }));
      expect(await machine.read(KERNEL), where).toMatch(/^kernel p/);
      const isListed = (await noticeOf(machine)).includes('carried over: tmux');
      await play(machine, task, argument);
      // An upgrade goes on when only its patches or packages can't be fetched, and says so.
      // After a failed trial, an update tries FreeBSD's patches alone, and the next one the packages.
      if (task !== 'apply') await play(machine, 'update');
      expect(await describeSystem(machine), where).toEqual({
        ...after,
        ...(task === 'upgrade' && isListed && { tmux: '' }),
      });
    }));
});
