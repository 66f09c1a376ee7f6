import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../contract/exit-status.ts';
import { parseManifest } from '../../contract/manifest.ts';
import { disturb } from './disturb.ts';
import { BROKEN, brokenOnTrial, KERNEL, offer, patchesTo, play, TASKS } from './tasks.ts';
import { createInstalled, DATA, disks, expectUserData, UUID } from './test-machine.ts';

const installed = await createInstalled('ZFS_LAYOUT=mirror\n', disks(2));
const DIARY = `${DATA}/postgres/data/base/contents.sql`;
const HEALTHY = installed.health;

const DAMAGE = {
  nothing: () => {},
  kernel: (machine) => machine.files.remove('/boot/kernel/kernel'),
  configuration: (machine) => machine.files.write('/etc/pf.conf', 'junk'),
  bootfs: (machine) => Object.assign(machine.pool(), { bootfs: '' }),
  fingerprint: (machine) => delete machine.properties()['org.clawdie:iso-release'],
};

// How many effects short of its end a run loses power. Most of the changes of state are in the last few dozen.
const cut = fc.oneof(fc.constant(0), fc.nat(50), fc.nat(400));
const newRelease = fc.boolean();
const fails = fc.constantFrom(false, false, true);
const event = fc.oneof(
  fc.record({
    kind: fc.constant('upgrade'),
    setup: fc.constantFrom('', 'INSTALL_MODE=upgrade\n', 'PROFILE=quality\n', 'HOSTNAME=attic\n'),
    fails,
    stickStays: fc.boolean(),
    ...{ newRelease, cut },
  }),
  fc.record({ kind: fc.constant('rescue'), damage: fc.constantFrom(...Object.keys(DAMAGE)), newRelease, cut }),
  fc.record({ kind: fc.constant('rollback'), cut }),
  fc.record({ kind: fc.constant('task'), task: fc.constant('update'), fails, stickStays: fc.boolean(), cut }),
  fc.record({ kind: fc.constant('task'), task: fc.constant('upgrade'), newRelease, fails, cut }),
  fc.record({
    kind: fc.constant('task'),
    task: fc.constant('apply'),
    setup: fc.constantFrom(
      'PROFILE=economy\n',
      'HOSTNAME=cellar\n',
      'NETWORK_ADDRESS=192.0.2.5/24\nNETWORK_GATEWAY=192.0.2.1\n',
    ),
    ...{ fails, cut },
    stickStays: fc.boolean(),
  }),
);

/** Every other release has a new PostgreSQL. */
const stickOf = (minor) => ({ release: `v0.${minor}.0`, postgres: String(13 + Math.floor(minor / 2)) });

async function untilCut(machine, short, act) {
  const run = async (target, at) => {
    const disturbed = disturb(target.machine, 'cut', at);
    await Promise.race([act(target, disturbed.machine), disturbed.stopped.promise]);
    return disturbed.count;
  };
  const whole = Number.POSITIVE_INFINITY;
  const count = short > 0 ? await run(Object.assign(machine.clone(), { health: machine.health }), whole) : whole;
  await run(machine, count - (short % count));
}

const readLevel = async (machine) => Number(/-p(\d+)/.exec(await machine.read('/bin/freebsd-version'))?.[1] ?? 0);

const boot = (target, disturbed) => target.boot({ machine: disturbed });

const PLAY = {
  async upgrade(machine, { setup, fails, stickStays, cut }, stick) {
    const running = parseManifest(await machine.read('/etc/clawdie/manifest.ini')).release;
    machine.health = fails && stick.release !== running ? BROKEN : HEALTHY;
    await machine.flash(setup, stick);
    await untilCut(machine, cut, boot);
    if (stickStays) await machine.boot();
  },
  async rescue(machine, { damage, cut }, stick) {
    await DAMAGE[damage](machine);
    await machine.flash('INSTALL_MODE=rescue\n', stick);
    await untilCut(machine, cut, boot);
    const { outcome, message } = await machine.boot();
    expect(outcome, message).toBe('rescued');
  },
  async task(machine, { task, setup, fails, stickStays, cut }, stick, day) {
    await offer(machine, { patches: patchesTo(day + 1) });
    machine.health = fails ? brokenOnTrial : HEALTHY;
    const argument = { update: {}, upgrade: stick, apply: setup }[task];
    await untilCut(machine, cut, async (target, disturbed) => {
      if (!stickStays) return play(target, task, argument, disturbed);
      await TASKS[task](target, argument, disturbed);
      await boot(target, disturbed);
    });
  },
  rollback: (machine, { cut }) =>
    untilCut(machine, cut, (_, disturbed) =>
      machine.rollBack({}, disturbed).catch((error) => expect(error).toBeInstanceOf(UserError)),
    ),
};

test('through any run of upgrades, updates, rescues, rollbacks and power cuts, it boots whole with the newest data and patches', async () => {
  const lifetime = fc.asyncProperty(fc.array(event, { minLength: 1, maxLength: 8, size: 'max' }), async (events) => {
    const machine = installed.clone();
    let minor = 10;
    for (const [day, happening] of events.entries()) {
      const stored = await machine.read(DIARY);
      await machine.files.write(DIARY, `day ${day}`);
      if (happening.newRelease) minor += 1;
      const level = await readLevel(machine);
      await PLAY[happening.kind](machine, happening, stickOf(minor), day);

      expect(await machine.bootWithoutStick()).toBe(`zroot/${machine.pool().bootfs}`);
      machine.health = HEALTHY;
      const { release, postgres } = parseManifest(await machine.read('/etc/clawdie/manifest.ini'));
      expect(machine.properties()).toMatchObject({
        'org.clawdie:install-uuid': UUID,
        'org.clawdie:iso-release': release,
        'org.clawdie.install:phase': 'installed',
      });
      expect(await machine.read(`${DATA}/postgres/data/PG_VERSION`)).toBe(`${postgres}\n`);
      expect(await machine.read(DIARY)).toBe(`day ${day}`);
      // A rollback is asked to go back.
      const patched = await readLevel(machine);
      if (happening.kind !== 'rollback') expect(patched).toBeGreaterThanOrEqual(level);
      if (patched > 0) expect(await machine.read(KERNEL)).toBe(`kernel p${patched}`);
      // Either of these keeps the assistant down.
      for (const marker of ['/etc/clawdie/on-trial', `${DATA}/config/trial-data`])
        expect(await machine.files.kind(marker), marker).toBeUndefined();
      await machine.files.write(DIARY, stored);
      await expectUserData(machine);
    }
  });
  await fc.assert(lifetime, { seed: 1, numRuns: process.env.CLAWDIE_FULL_SWEEP ? 400 : 20 });
});
