import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UserError } from '../../contract/exit-status.ts';
import { parseManifest } from '../../contract/media.ts';
import { rollBack } from '../../installer/installed/roll-back.ts';
import { disturb } from './disturb.ts';
import { createInstalled, DATA, disks, expectUserData, UUID } from './test-machine.ts';

const installed = await createInstalled('ZFS_LAYOUT=mirror\n', disks(2));
const DIARY = `${DATA}/postgres/data/base/contents.sql`;
const HEALTHY = installed.health;
const BROKEN = async () => ({ status: 1, stdout: '', stderr: 'broken' });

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
const event = fc.oneof(
  fc.record({
    kind: fc.constant('upgrade'),
    setup: fc.constantFrom('', 'INSTALL_MODE=upgrade\n', 'PROFILE=quality\n', 'HOSTNAME=attic\n'),
    fails: fc.constantFrom(false, false, true),
    stickStays: fc.boolean(),
    ...{ newRelease, cut },
  }),
  fc.record({ kind: fc.constant('rescue'), damage: fc.constantFrom(...Object.keys(DAMAGE)), newRelease, cut }),
  fc.record({ kind: fc.constant('rollback'), cut }),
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
  rollback: (machine, { cut }) =>
    untilCut(machine, cut, (_, disturbed) =>
      rollBack(disturbed).catch((error) => expect(error).toBeInstanceOf(UserError)),
    ),
};

test('through any run of upgrades, rescues, rollbacks and power cuts, it boots whole with the newest data', async () => {
  const lifetime = fc.asyncProperty(fc.array(event, { minLength: 1, maxLength: 8, size: 'max' }), async (events) => {
    const machine = installed.clone();
    let minor = 10;
    for (const [day, happening] of events.entries()) {
      const stored = await machine.read(DIARY);
      await machine.files.write(DIARY, `day ${day}`);
      if (happening.newRelease) minor += 1;
      await PLAY[happening.kind](machine, happening, stickOf(minor));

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
      // Either of these keeps the assistant down.
      for (const marker of ['/etc/clawdie/on-trial', `${DATA}/config/trial-data`])
        expect(await machine.files.kind(marker), marker).toBeUndefined();
      await machine.files.write(DIARY, stored);
      await expectUserData(machine);
    }
  });
  await fc.assert(lifetime, { seed: 1, numRuns: 40 });
});
