import { formatBytes } from '../../contract/format-bytes.ts';
import type { ZfsListRow } from '../../inspect/parsers/zfs-list.ts';
import { formatCount, formatPercent } from '../base/format.ts';
import type { PoolHealth } from '../host/hostd/parse-pool-health.ts';
import type { PoolUsage } from '../host/hostd/parse-storage.ts';
import type { Finding, Sections } from '../ports/report.ts';
import type { HostFacts } from './host-probes.ts';
import { findRoot, measurePool, ROOM_LIMITS } from './room.ts';

const SOUND_STATES = ['ONLINE', 'AVAIL', 'INUSE'];

/** Capacity and health, as the system and disk reports and the alerts all judge them. Null is a failed probe. */
export function describePools(sections: Sections, facts: HostFacts<'pools' | 'poolStatus' | 'datasets'>): void {
  const { pools, poolStatus: health, datasets } = facts;
  if (pools?.length === 0) {
    sections.findings.push({ code: 'pool.none', level: 'warn', message: 'The host has no imported ZFS pool.' });
  }
  const names = new Set([...(pools ?? []), ...(health ?? [])].map(({ name }) => name));
  for (const name of names) {
    const usage = pools?.find((pool) => pool.name === name);
    const status = health?.find((pool) => pool.name === name);
    const state = status?.state ?? usage?.health ?? 'UNKNOWN';
    describeCapacity(sections, name, state, usage, datasets);
    describeHealth(sections, name, state, status);
  }
}

function describeCapacity(
  sections: Sections,
  subject: string,
  state: string,
  usage: PoolUsage | undefined,
  datasets: ZfsListRow[] | null,
): void {
  const fraction = measurePool(usage, datasets);
  if (fraction === undefined) {
    sections.observed.push({ group: 'Pools', label: subject, value: `${state}, capacity unknown` });
    return;
  }
  const space = `${formatBytes(usage?.allocatedBytes ?? 0)} of ${formatBytes(usage?.sizeBytes ?? 0)} raw`;
  const leftBytes = findRoot(subject, datasets)?.availableBytes;
  const left = leftBytes === undefined ? '' : `, ${formatBytes(leftBytes)} free`;
  const value = `${state}, ${formatPercent(fraction)} used${left} (${space})`;
  sections.observed.push({ group: 'Pools', label: subject, value, fraction });

  const message = `Pool ${subject} is at ${formatPercent(fraction)} capacity.`;
  if (fraction < ROOM_LIMITS.filling) {
    sections.findings.push({ code: 'pool.capacity', level: 'info', subject, message });
    return;
  }
  const nearlyFull = fraction >= ROOM_LIMITS.nearlyFull;
  const code = nearlyFull ? 'pool.nearly_full' : 'pool.filling';
  sections.findings.push({ code, level: nearlyFull ? 'error' : 'warn', subject, message });
  sections.operatorNotes.push({
    kind: 'action',
    message: `If ${subject} will keep growing, free some space with /space. Old snapshots and boot environments often hold most.`,
  });
}

function describeHealth(sections: Sections, subject: string, state: string, status: PoolHealth | undefined): void {
  const found: Finding[] = [];
  const add = (code: string, level: Finding['level'], message: string) => found.push({ code, level, subject, message });
  const devices = status?.devices ?? [];
  const unsound = devices.filter((device) => !SOUND_STATES.includes(device.state));
  const listed = unsound.map((device) => `${device.name} is ${device.state}`).join(', ');

  if (state !== 'ONLINE') {
    const code = state === 'DEGRADED' ? 'pool.degraded' : 'pool.unavailable';
    add(code, 'error', `Pool ${subject} is ${state}${listed && `: ${listed}`}.`);
  } else if (listed) add('pool.device_missing', 'warn', `Pool ${subject} is ONLINE, but ${listed}.`);
  if (status?.dataErrors) {
    add('pool.data_errors', 'error', `Pool ${subject} has ${formatCount(status.dataErrors, 'data error')}.`);
  }
  for (const { name, errors } of devices.filter((device) => device.errors > 0)) {
    add('pool.device_errors', 'warn', `${name} in ${subject} has had ${formatCount(errors, 'I/O or checksum error')}.`);
  }
  if (found.length > 0) {
    sections.operatorNotes.push({
      kind: 'action',
      message: `Send /backup to see that your data is safe. Then see sudo zpool status -v ${subject}. Use zpool online only if the disk is sound; else replace it.`,
    });
  } else if (status) add('pool.healthy', 'info', `Pool ${subject} is healthy.`);
  if (status?.resilvering) add('pool.resilvering', 'warn', `Pool ${subject} is resilvering.`);
  sections.findings.push(...found);
}
