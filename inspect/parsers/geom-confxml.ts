import { XMLParser } from 'fast-xml-parser';

export interface Geom {
  class: string;
  name: string;
  config: Record<string, string>;
  providers: Provider[];
}

export interface Provider {
  name: string;
  aliases: string[];
  sizeBytes: number;
  sectorSize: number;
  /** Someone has it open for writing. */
  written: boolean;
  config: Record<string, string>;
  /** The geoms built on it. */
  users: Geom[];
}

// biome-ignore lint/suspicious/noExplicitAny: the XML tree has no fixed shape
type Element = Record<string, any>;

/** Reads `sysctl -n kern.geom.confxml` into a graph. */
export function parseConfxml(text: string): Geom[] {
  // What is cut off might be the very table that shows a disk to be in use.
  if (!text.includes('</mesh>')) throw new Error('the XML is incomplete');
  const parser = new XMLParser({ ignoreAttributes: false, parseTagValue: false, processEntities: false });
  const classes = list(parser.parse(text, true).mesh?.class);
  if (!classes.some((each) => each.name === 'DISK')) throw new Error('it has no DISK class');

  const byId = new Map<string, Provider>();
  const geoms = classes.flatMap((geomClass) =>
    list(geomClass.geom).map((element) => {
      const providers = list(element.provider).map((each) => {
        const provider = toProvider(each);
        byId.set(each['@_id'], provider);
        return provider;
      });
      const geom = { class: decode(geomClass.name), name: decode(element.name), config: toConfig(element), providers };
      return { geom, consumers: list(element.consumer) };
    }),
  );
  const byName = new Map(geoms.flatMap(({ geom }) => geom.providers.map((each) => [each.name, each] as const)));
  for (const { geom, consumers } of geoms) {
    const below = consumers.flatMap((consumer) => byId.get(consumer.provider?.['@_ref']) ?? []);
    // Tables and labels bear the name of what they lie on, so a broken reference can't hide one.
    const namesake = below.length === 0 && ['PART', 'LABEL'].includes(geom.class) && byName.get(geom.name);
    for (const provider of namesake ? [namesake] : below) provider.users.push(geom);
  }
  return geoms.map(({ geom }) => geom);
}

function toProvider(element: Element): Provider {
  const provider = {
    name: decode(element.name),
    aliases: list(element.alias).map(decode),
    sizeBytes: Number(element.mediasize),
    sectorSize: Number(element.sectorsize),
    written: /w[1-9]/.test(element.mode ?? ''),
    config: toConfig(element),
    users: [],
  };
  if (!provider.name || Number.isNaN(provider.sizeBytes)) throw new Error('a provider has no name or size');
  return provider;
}

function toConfig(element: Element): Record<string, string> {
  return Object.fromEntries(Object.entries(element.config || {}).map(([key, value]) => [key, decode(value)]));
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The kernel escapes byte by byte, so a run of references is UTF-8. */
function decode(value: unknown): string {
  if (typeof value !== 'string') return '';
  return value
    .replace(/(?:&#x[\da-f]+;)+|&(amp|lt|gt|quot|apos);/gi, (run, name?: string) => {
      if (name) return ENTITIES[name] ?? run;
      return Buffer.from((run.match(/[\da-f]+/gi) ?? []).map((hex) => Number.parseInt(hex.slice(-2), 16))).toString();
    })
    .replace(/\p{Cc}/gu, '?');
}

function list(value: Element | Element[] | undefined): Element[] {
  return value ? [value].flat() : [];
}
