import { EXIT, UserError } from '../../contract/exit-status.ts';
import { formatBytes } from '../../contract/format-bytes.ts';
import { MIGRATION_FACTOR } from '../decide/check-space.ts';
import type { Rollback } from '../decide/decision.ts';
import { must } from '../machine/commands.ts';
import type { Machine } from '../machine/machine.ts';
import { mount, unmountBelow, WORK } from '../machine/mounts.ts';
import { setBootfs } from '../machine/zfs.ts';
import { identifyUpgrade } from '../settings/applied-settings.ts';
import { type BootEnvironment, listPredecessors } from '../state/boot-environments.ts';
import { writeState } from '../state/install-state.ts';
import { traitsOf } from '../state/phases.ts';
import { changeUpdateStatus, readUpdateStatus, UNATTENDED_TRIES } from '../state/update-status.ts';
import { listSome } from '../summary/summary.ts';
import { findVitalDamage } from '../system/examine-root.ts';
import { carrySettings } from '../system/host/carry-settings.ts';
import type { Running } from '../trial/open-install.ts';
import { openSettled } from '../trial/put-in-force.ts';
import type { Sequence } from './sequence.ts';
import { runSequence } from './sequence.ts';

const PREVIOUS_ROOT = `${WORK}/previous`;

export interface RolledBack {
  /** What to tell the operator. */
  message: string;
  release: string;
  bootEnvironment: string;
}

/** The data and the settings stay as they are. */
export function rollback({ to }: Rollback): Sequence<Running> {
  return [
    { 'carry-settings': (running) => withMounted(running, to, (root) => carrySettings(running, root)) },
    { 'make-default': (running) => makeDefault(running, to) },
  ];
}

/** Makes the previous release the default, or with `last` the system from before the last change. */
export async function rollBack(machine: Machine, { last = false }): Promise<RolledBack> {
  const running = await openSettled(machine);
  const { root, state, manifest, environments } = running;
  if (!traitsOf(state).atRest)
    throw new UserError('An upgrade is under way. Restart the machine, then roll back.', EXIT.refused);

  const earlier = listPredecessors(environments, root);
  const passedOver: string[] = [];
  for (const to of earlier.filter(({ release }) => last || release !== manifest.release)) {
    const damage = await withMounted(running, to, (path) => findVitalDamage(machine.files, path));
    if (damage.length > 0) {
      passedOver.push(`${to.name} lacks ${listSome(damage)}, and would not work.`);
      continue;
    }
    const migrates = to.postgres !== manifest.postgres;
    if (migrates) await requireRoomToMigrate(running);
    await runSequence(rollback({ action: 'rollback', to }), running);
    const moves = migrates ? ` That boot moves the database to PostgreSQL ${to.postgres}.` : '';
    const done = `${last ? to.name : to.release} starts at the next boot, with the data as it is now.${moves} Restart with: sudo reboot`;
    return { message: [...passedOver, done].join('\n'), release: to.release, bootEnvironment: to.dataset };
  }
  const fix = earlier.some(({ release }) => release === manifest.release)
    ? 'To undo the last update, add --last. To undo changed settings, apply the earlier values, or boot a stick with them.'
    : 'Nothing was changed.';
  const cause = `No release before ${manifest.release} is left on this machine.`;
  throw new UserError([...passedOver, `${cause} ${fix}`].join('\n'), EXIT.refused);
}

async function withMounted<T>(
  { machine }: Running,
  { dataset }: BootEnvironment,
  use: (root: string) => Promise<T>,
): Promise<T> {
  await unmountBelow(machine, PREVIOUS_ROOT);
  await mount(machine, 'zfs', dataset, PREVIOUS_ROOT);
  return use(PREVIOUS_ROOT).finally(() => unmountBelow(machine, PREVIOUS_ROOT));
}

async function makeDefault(running: Running, previous: BootEnvironment): Promise<void> {
  const { machine, pool, dataset, state, manifest } = running;
  // A stick that is left in would otherwise upgrade again at the next boot.
  const { image } = running.environments.find(({ dataset }) => dataset === running.root) ?? {};
  const isSameRelease = previous.release === manifest.release;
  const upgrade = identifyUpgrade(manifest.release, state.applied + (isSameRelease ? image : ''));
  const failed = isSameRelease && image === previous.image ? {} : { failed: upgrade, reason: 'it was rolled back.' };
  // Nor may the schedule install the same updates again that night.
  const status = await readUpdateStatus(running);
  for (const key of isSameRelease ? (['tried', 'triedNext'] as const) : []) {
    const tried = status[key];
    if (tried) await changeUpdateStatus(running, { [key]: { ...tried, count: UNATTENDED_TRIES, alone: true } });
  }
  await writeState(machine, dataset, failed, { 'iso-release': previous.release, 'iso-commit': previous.commit });
  await setBootfs(machine, pool, previous.dataset);
}

/** No trial guards this migration, so a full pool would leave the machine without its database. */
async function requireRoomToMigrate({ machine, dataset }: Running): Promise<void> {
  const row = await must(machine, [
    'zfs',
    'list',
    '-Hp',
    '-t',
    'filesystem',
    '-o',
    'used,avail',
    `${dataset}/postgres`,
  ]);
  const [used = 0, free = 0] = row.split(/\s/).map(Number);
  if (free >= MIGRATION_FACTOR * used) return;
  throw new UserError(
    `Moving the database to the earlier PostgreSQL needs ${formatBytes(MIGRATION_FACTOR * used)}, and ${formatBytes(free)} is free. Remove files or snapshots, then roll back.`,
    EXIT.refused,
  );
}
