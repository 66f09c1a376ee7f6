import { describeError } from '../../machine/commands.ts';
import type { Machine } from '../../machine/machine.ts';
import { readRcVariables } from '../../settings/rc-conf.ts';
import { MARKERS } from '../../state/markers.ts';
import { unlockFromSticks } from '../../stick/unlock.ts';
import { confirm } from '../../trial/confirm.ts';
import { prepare } from '../../trial/prepare.ts';
import type { Model } from './model-machine.ts';
import { findMembers, healthOf } from './pool-health.ts';
import type { ModelPool, ModelState } from './state.ts';
import { folderOf } from './zfs.ts';

const MAX_RESTARTS = 4;

/**
 * Starts the installed system: after a reroot where it points, else as the loader would with the stick taken
 * out. Then does what rc.d does. Resolves to the dataset that ends up running, or to undefined if none boots.
 */
export async function bootInstalled(model: Model, machine: Machine = model.machine): Promise<string | undefined> {
  for (let restarts = 0; restarts < MAX_RESTARTS; restarts += 1) {
    const root = await load(model);
    if (!root || !(await model.files.kind('/boot/kernel/kernel'))) return undefined;
    const { running } = model.state;
    // As rc.d/clawdie_unlock. Nobody types at a modelled machine.
    const locked = (await readRcVariables(model.files, '')).get('clawdie_unlock_dataset');
    if (locked && (await unlockFromSticks(machine, locked).catch(machine.say)) !== 'unlocked') return undefined;
    for (const step of [prepare, confirm]) {
      if (running.restart || (step === confirm && !(await model.files.kind(MARKERS.unconfirmed)))) continue;
      // As overlays/host/usr/local/libexec/clawdie/or-fall-back.
      await step(machine).catch(async (error) => {
        machine.say(describeError(error));
        if (await machine.files.kind(MARKERS.onTrial)) running.restart = 'reboot';
      });
    }
    if (!running.restart) return root;
  }
  return undefined;
}

async function load(model: Model): Promise<string | undefined> {
  const { state } = model;
  const { restart, kenv, imports } = state.running;
  const asked = restart === 'reroot' ? kenv['vfs.root.mountfrom']?.replace(/^zfs:/, '') : undefined;
  const pool = asked
    ? state.pools.find(({ guid }) => imports[guid]?.name === asked.split('/')[0])
    : await findBootPool(model);
  if (!pool) return undefined;
  const below = asked ? asked.slice(pool.name.length + 1) : pool.bootOnce || pool.bootfs;
  if (!asked) pool.bootOnce = '';
  state.nvram.next = undefined;
  if (!below || !pool.datasets[below]) return undefined;
  mountSystem(state, pool, below);
  return `${pool.name}/${below}`;
}

function mountSystem(state: ModelState, pool: ModelPool, root: string): void {
  const mountAt = (below: string, path: string) => ({
    source: `${pool.name}/${below}`,
    path,
    type: 'zfs',
    readonly: false,
    folder: folderOf(pool, below),
  });
  const data = Object.entries(pool.datasets).filter(
    ([, { mountpoint, canmount = 'on' }]) => mountpoint?.startsWith('/') && canmount === 'on',
  );
  const mounts = [mountAt(root, '/'), ...data.map(([below, { mountpoint }]) => mountAt(below, mountpoint as string))];
  state.running = {
    mounts,
    imports: { [pool.guid]: { name: pool.name, readonly: false, altroot: '' } },
    kenv: {},
    servers: [],
  };
  pool.active = true;
}

async function findBootPool({ state, store }: Model): Promise<ModelPool | undefined> {
  for (const pool of state.pools.filter((candidate) => ['ONLINE', 'DEGRADED'].includes(healthOf(state, candidate)))) {
    for (const { bootCode, partitions = [] } of findMembers(state, pool).values()) {
      const esp = partitions.find(({ type }) => type === 'efi')?.fat?.folder;
      const boots =
        state.firmware === 'bios'
          ? bootCode && partitions[0]?.bootCode
          : esp && (await store.kind(`${esp}/efi/boot/bootx64.efi`));
      if (boots) return pool;
    }
  }
  return undefined;
}
