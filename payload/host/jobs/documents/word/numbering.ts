import type { Element } from '../fold-markup.ts';
import type { Archive } from '../office/archive.ts';
import { spellNumber } from './spell-number.ts';

interface Style {
  basedOn?: string;
  heading?: number;
  list?: string;
  level?: string;
}

interface Level {
  start: number;
  format: string;
  /** As in `%1.%2`. */
  pattern: string;
  isLegal: boolean;
  /** It starts again after a paragraph of a level below this number. */
  restartsAfter: number;
  style?: string;
}

/** Lists that share a definition share its counts. */
interface Definition {
  levels: Level[];
  counts: (number | undefined)[];
  /** The style whose list is meant instead. */
  standsFor?: string;
}

interface List {
  definition?: string;
  levels: Level[];
  /** Each holds for the list's first paragraph of that level. */
  starts: (number | undefined)[];
}

const LEVELS = 9;

/** Gives a function that says what stands before each paragraph in turn: a heading's signs, and its number or bullet. */
export async function readNumbering(archive: Archive, stylesPart?: string, numberingPart?: string) {
  const styles = await readStyles(archive, stylesPart);
  const { definitions, lists } = await readLists(archive, numberingPart);

  function inherit<Key extends keyof Style>(id: string | undefined, key: Key): Style[Key] {
    let style = styles.get(id);
    for (let step = 0; style && style[key] === undefined && step < 20; step++) style = styles.get(style.basedOn);
    return style?.[key];
  }

  function count(list: List, asked: string | undefined, style?: string): string {
    const own = definitions.get(list.definition);
    const definition = definitions.get(lists.get(inherit(own?.standsFor, 'list'))?.definition) ?? own;
    if (!definition) return '';
    const { counts } = definition;
    const levelAt = (index: number) => list.levels[index] ?? definition.levels[index];
    const ofStyle = definition.levels.findIndex((level) => style && level?.style === style);
    const index = Number(asked ?? (ofStyle >= 0 ? ofStyle : inherit(style, 'level')) ?? 0);
    const level = levelAt(index);
    if (!level) return '';
    counts[index] = list.starts[index] ?? (counts[index] ?? level.start - 1) + 1;
    list.starts[index] = undefined;
    for (let other = 0; other < LEVELS; other++) {
      if (other < index) counts[other] ??= levelAt(other)?.start;
      if (other > index && index < (levelAt(other)?.restartsAfter ?? 0)) counts[other] = undefined;
    }
    if (level.format === 'bullet') return `${'  '.repeat(index)}- `;
    const label = level.pattern.replace(/%(\d)/g, (_, digit) =>
      spellNumber(counts[digit - 1] ?? 1, level.isLegal ? 'decimal' : levelAt(digit - 1)?.format),
    );
    return label && `${'  '.repeat(index)}${label} `;
  }

  return (properties?: Element): string => {
    const style = properties?.value('pStyle');
    const list = lists.get(properties?.value('numPr', 'numId') ?? inherit(style, 'list'));
    const label = list ? count(list, properties?.value('numPr', 'ilvl'), style) : '';
    const heading = findOutlineLevel(properties) ?? inherit(style, 'heading') ?? findHeading(style);
    return heading && heading <= LEVELS ? `${'#'.repeat(heading)} ${label.trimStart()}` : label;
  };
}

async function readStyles(archive: Archive, part?: string): Promise<Map<string | undefined, Style>> {
  const styles = new Map<string | undefined, Style>();
  await archive.fold(part, {
    close(style) {
      if (style.name !== 'style' || !style.get('styleId')) return '';
      styles.set(style.get('styleId'), {
        basedOn: style.value('basedOn'),
        heading: findOutlineLevel(style.find('pPr')) ?? findHeading(style.value('name')),
        list: style.value('pPr', 'numPr', 'numId'),
        level: style.value('pPr', 'numPr', 'ilvl'),
      });
      return '';
    },
  });
  return styles;
}

function findOutlineLevel(properties?: Element): number | undefined {
  const level = properties?.value('outlineLvl');
  return level === undefined ? undefined : Math.max(0, Number(level) + 1);
}

function findHeading(name = ''): number | undefined {
  return name === 'Title' ? 1 : Number(/^heading ?(\d)$/i.exec(name)?.[1]) || undefined;
}

async function readLists(archive: Archive, part?: string) {
  const definitions = new Map<string | undefined, Definition>();
  const lists = new Map<string | undefined, List>();
  let levels: Level[] = [];
  let starts: List['starts'] = [];
  await archive.fold(part, {
    close(element) {
      const { name } = element;
      const index = Number(element.get('ilvl'));
      if (name === 'lvl' && index < LEVELS) levels[index] = toLevel(element, index);
      if (name === 'lvlOverride' && index < LEVELS && element.find('startOverride'))
        starts[index] = Number(element.value('startOverride'));
      if (name === 'abstractNum')
        definitions.set(element.get('abstractNumId'), { levels, counts: [], standsFor: element.value('numStyleLink') });
      if (name === 'num' && element.get('numId'))
        lists.set(element.get('numId'), { definition: element.value('abstractNumId'), levels, starts });
      if (name === 'abstractNum' || name === 'num') [levels, starts] = [[], []];
      return '';
    },
  });
  return { definitions, lists };
}

function toLevel(level: Element, index: number): Level {
  return {
    start: Number(level.value('start') ?? 0),
    format: level.value('numFmt') ?? level.value('AlternateContent', 'Fallback', 'numFmt') ?? 'decimal',
    pattern: level.value('lvlText')?.slice(0, 200) ?? '',
    isLegal: isOn(level.find('isLgl')),
    restartsAfter: Number(level.value('lvlRestart') ?? index),
    style: level.value('pStyle'),
  };
}

/** A switch is on if it is there, unless it says otherwise. */
export function isOn(element?: Element): boolean {
  return element !== undefined && !['0', 'false', 'off'].includes(element.get('val') ?? '');
}
