export interface Vdev {
  /** As printed, without /dev/. */
  name: string;
  /** Empty for the spares and cache devices of a pool that is not imported. */
  state: string;
  /** Read, write and checksum errors together. */
  errorCount: number;
  /** "cannot open", "was /dev/ada1p3", "(resilvering)" */
  note: string;
  children: Vdev[];
}

export interface PoolStatus {
  name: string;
  /** The text of `zpool status` does not give it. */
  guid: string | undefined;
  state: string;
  lastUsedByAnotherHost: boolean;
  /** The paragraphs of these names, on one line each; empty when absent. */
  status: string;
  action: string;
  scan: string;
  errors: string;
  /** Top-level vdevs by class: data, spares, logs, cache, special, dedup. */
  vdevs: Record<string, Vdev[]>;
}

const CLASSES = new Set(['spares', 'logs', 'cache', 'special', 'dedup']);
const HEADING = /^ {0,7}([a-z]+):(?: +(.*))?$/;
const ROW =
  /^(\s*)(.+?)(?:\s+(ONLINE|DEGRADED|FAULTED|OFFLINE|UNAVAIL|REMOVED|AVAIL|INUSE|SPLIT|UNKNOWN|SUSPENDED)(?:\s+(.*))?)?$/;

/** Reads the text of `zpool status` and of `zpool import`, which share their shape. */
export function parseZpoolStatus(text: string): PoolStatus[] {
  if (/^\s*(no pools available.*\s*)?$/.test(text)) return [];
  const blocks = text.split(/^(?= {0,7}pool: )/m).filter((block) => /^ {0,7}pool: |^\s*NAME\s+STATE/m.test(block));
  if (blocks.length === 0) throw new Error('it lists no pool');
  return blocks.map(parsePool);
}

function parsePool(block: string): PoolStatus {
  const sections = new Map<string, string[]>([['config', []]]);
  let lines = sections.get('config') as string[];
  for (const line of block.split('\n').map((each) => each.trimEnd())) {
    const heading = HEADING.exec(line);
    if (heading) {
      lines = heading[2] ? [heading[2]] : [];
      sections.set(heading[1] as string, lines);
    } else if (line) lines.push(line);
  }
  const field = (name: string) => (sections.get(name) ?? []).map((line) => line.trim()).join(' ');
  const [root, ...rest] = parseTree(sections.get('config') ?? []);
  if (!root) throw new Error(`pool ${field('pool')} is cut short`);
  const classes = rest.filter((vdev) => CLASSES.has(vdev.name)).map((vdev) => [vdev.name, vdev.children]);
  return {
    name: field('pool') || root.name,
    guid: /^\d+$/.exec(field('id'))?.[0],
    state: field('state').split(' ')[0] || root.state,
    lastUsedByAnotherHost: /(accessed|imported) by another system/.test(field('status')),
    status: field('status'),
    action: field('action'),
    scan: field('scan') || field('scrub'),
    errors: field('errors'),
    vdevs: { data: root.children, ...Object.fromEntries(classes) },
  };
}

function parseTree(lines: string[]): Vdev[] {
  const top: Vdev[] = [];
  const open: { indent: number; vdev: Vdev }[] = [];
  for (const line of lines) {
    if (/^\s*NAME\s+STATE/.test(line)) continue;
    if (/^\s*Additional devices are known/.test(line)) break;
    const [, space = '', name = '', state = '', rest = ''] = ROW.exec(line.replace(/^\t/, ' '.repeat(8))) ?? [];
    const [, counts = '', note = ''] = /^((?:[\d.]+[KMGT]?(?:\s+|$)){3})?(.*)$/.exec(rest) ?? [];
    const vdev = { name: name.replace(/^\/dev\//, ''), state, errorCount: sumCounts(counts), note, children: [] };
    while ((open.at(-1)?.indent ?? -1) >= space.length) open.pop();
    (open.at(-1)?.vdev.children ?? top).push(vdev);
    open.push({ indent: space.length, vdev });
  }
  return top;
}

function sumCounts(counts: string): number {
  let sum = 0;
  for (const [, digits, unit] of counts.matchAll(/([\d.]+)([KMGT]?)/g)) {
    sum += Math.round(Number(digits) * 1024 ** (unit ? 'KMGT'.indexOf(unit) + 1 : 0));
  }
  return sum;
}
