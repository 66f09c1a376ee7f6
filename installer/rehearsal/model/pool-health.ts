import type { ModelDisk, ModelPool, ModelState } from './state.ts';

/** The disks on which a pool's labels can be seen, by member name. */
export function findMembers({ disks }: ModelState, { guid }: ModelPool): Map<string, ModelDisk> {
  const present = new Map<string, ModelDisk>();
  for (const disk of disks) {
    for (const { offsetBytes } of disk.partitions ?? []) {
      const label = disk.zfsLabels[offsetBytes];
      if (label?.pool === guid) present.set(label.member, disk);
    }
  }
  return present;
}

export function healthOf(state: ModelState, pool: ModelPool): 'ONLINE' | 'DEGRADED' | 'UNAVAIL' | 'gone' {
  const present = findMembers(state, pool);
  const missing = pool.members.filter((member) => !present.has(member)).length;
  if (missing === pool.members.length) return 'gone';
  const tolerated = { mirror: pool.members.length - 1, raidz1: 1, raidz2: 2 }[pool.layout] ?? 0;
  return missing === 0 ? 'ONLINE' : missing <= tolerated ? 'DEGRADED' : 'UNAVAIL';
}

/** The text of `zpool import` when `openAs` is undefined, else of `zpool status -P`. */
export function renderPool(state: ModelState, pool: ModelPool, openAs?: string): string {
  const health = healthOf(state, pool);
  const present = findMembers(state, pool);
  const name = openAs ?? pool.name;
  const row = (depth: number, label: string, status: string, counted = true): string =>
    `\t${'  '.repeat(depth)}${label.padEnd(34 - 2 * depth)}  ${status}${openAs && counted ? '       0     0     0' : ''}`;
  const device = (member: string): string => {
    const disk = present.get(member);
    const index = disk?.partitions?.findIndex(({ offsetBytes }) => disk.zfsLabels[offsetBytes]?.member === member) ?? 0;
    // A member that has no GPT label, or no longer that one, is known by where it is now.
    const path = disk && member !== `gpt/${disk.partitions?.[index]?.label}` ? `${disk.name}p${index + 1}` : member;
    return openAs ? `/dev/${path}` : path;
  };
  const grouped = pool.layout !== 'single';
  return [
    `  pool: ${name}`,
    ...(openAs ? [] : [`    id: ${pool.guid}`]),
    ` state: ${health}`,
    'config:\n',
    ...(openAs ? [`\t${'NAME'.padEnd(36)}STATE     READ WRITE CKSUM`] : []),
    row(0, name, health),
    ...(grouped ? [row(1, `${pool.layout}-0`, health)] : []),
    ...pool.members.map((member) => row(grouped ? 2 : 1, device(member), present.has(member) ? 'ONLINE' : 'UNAVAIL')),
    ...(pool.spares.length > 0 ? ['\tspares'] : []),
    ...pool.spares.map((spare) =>
      row(1, device(spare), openAs ? (present.has(spare) ? 'AVAIL' : 'UNAVAIL') : '', false).trimEnd(),
    ),
    openAs ? '\nerrors: No known data errors\n' : '',
  ].join('\n');
}
