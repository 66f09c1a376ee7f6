import { formatBytes } from '../../../contract/format-bytes.ts';
import { formatPercent } from '../../base/format.ts';
import { HOSTD_ADVICE, type HostProbes } from '../../reporting/host-probes.ts';
import { measurePool, measureRooms, ROOM_LIMITS } from '../../reporting/room.ts';
import { judge, type Reading, STAYS_DOWN } from './reading.ts';

export const ALERT_PROBES = ['pools', 'poolStatus', 'datasets', 'services', 'jails'] as const;

type Host = HostProbes<(typeof ALERT_PROBES)[number]>;

/** What hovers at the limit must not raise an alert each time it crosses it. */
const CAPACITY_MARGIN = 0.05;

export function readConditions(host: Host): Reading[] {
  const [failure] = Object.values(host).flatMap((probed) => (probed.ok ? [] : [probed.error]));
  const blind = failure && `the host cannot be checked: ${failure}. ${HOSTD_ADVICE}`;
  const hostd = judge('hostd', blind, 'the host can be checked again.', STAYS_DOWN);
  return [...readHealth(host), ...readCapacity(host), ...readServices(host), hostd];
}

function readHealth({ pools, poolStatus }: Host): Reading[] {
  const health = poolStatus.ok
    ? poolStatus.value
    : (pools.ok ? pools.value : []).map(({ name, health: state }) => ({
        name,
        state,
        devices: [],
        dataErrors: undefined,
      }));
  return health.flatMap(({ name, state, devices, dataErrors }) => {
    const lost = devices.filter((device) => !device.spare && device.state !== 'ONLINE');
    const detail = lost.map((device) => ` ${device.name} is ${device.state}.`).join('');
    const problem = state !== 'ONLINE' && `pool ${name} is ${state}.${detail} See /disk.`;
    const online = judge(`pool:${name}`, problem, `pool ${name} is ONLINE again.`);
    if (dataErrors === undefined) return [online];
    const damage =
      dataErrors > 0 &&
      `pool ${name} has damaged data. Send /disk for the state of its disks, and /backup for that of your backups. sudo zpool status -v ${name} lists the files.`;
    return [online, judge(`data:${name}`, damage, `pool ${name} has no known data errors.`)];
  });
}

function readCapacity(host: Host): Reading[] {
  const datasets = host.datasets.ok ? host.datasets.value : null;
  const pools = (host.pools.ok ? host.pools.value : []).flatMap((pool) => {
    const used = measurePool(pool, datasets);
    if (used === undefined) return [];
    const readings = judgeLevel(
      `capacity:${pool.name}`,
      used,
      `pool ${pool.name} is at ${formatPercent(used)} capacity.`,
      'See /disk.',
    );
    // Without the datasets, reservations go uncounted, so a low figure proves nothing.
    return readings.filter(({ bad }) => bad || datasets);
  });
  const rooms = measureRooms(datasets).flatMap(({ key, noun, fraction, leftBytes, hasOwnLimit }) => {
    const level = `${noun} is ${formatPercent(fraction)} full, with ${formatBytes(leftBytes)} left.`;
    const readings = judgeLevel(`room:${key}`, fraction, level, 'Send /space to see what is large, and to free it.');
    // Where the pool is the limit, it has an alert of its own.
    return readings.filter(({ bad }) => !bad || hasOwnLimit);
  });
  return [...pools, ...rooms];
}

function judgeLevel(key: string, used: number, level: string, advice: string): Reading[] {
  const full = used >= ROOM_LIMITS.nearlyFull;
  if (!full && used >= ROOM_LIMITS.nearlyFull - CAPACITY_MARGIN) return [];
  return [judge(key, full && `${level} ${advice}`, level)];
}

function readServices({ services, jails }: Host): Reading[] {
  const judgeUp = (kind: string, name: string, up: boolean) =>
    judge(
      `${kind}:${name}`,
      !up && `${kind} ${name} is down. See /report, or send /restart and choose the machine.`,
      `${kind} ${name} is up again.`,
      STAYS_DOWN,
    );
  // The gateway is running this check, and hostd has answered it.
  const others = (services.ok ? services.value : []).filter(({ name }) => !/^clawdie_(gateway|hostd)$/.test(name));
  const readings = others.map(({ name, running }) => judgeUp('service', name, running));
  if (!jails.ok) return readings;
  // The other jails each hold a service, and one fault should make one alert.
  const hasWorker = jails.value.some(({ name }) => name === 'worker');
  return [...readings, judgeUp('jail', 'worker', hasWorker)];
}
