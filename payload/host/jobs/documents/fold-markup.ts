import { Parser } from 'htmlparser2';
import type { Allowance } from './allowance.ts';

/** The parser's work for each tag grows with the depth. */
const MAX_DEPTH = 10_000;

/** An element of XML or HTML. XML's names have no prefixes here, since each file may choose its own. */
export class Element {
  /** What its children have given so far. */
  text = '';
  private children?: Map<string, Element>;

  constructor(
    readonly name: string,
    private readonly attributes: Record<string, string>,
    readonly parent?: Element,
  ) {}

  get(name: string): string | undefined {
    if (Object.hasOwn(this.attributes, name)) return this.attributes[name];
    for (const key in this.attributes) {
      const colon = key.length - name.length - 1;
      if (colon > 0 && key[colon] === ':' && key.endsWith(name) && !key.startsWith('xmlns:'))
        return this.attributes[key];
    }
    return undefined;
  }

  /** Follows a path of children that have ended. Only the last child of each name is kept. */
  find(...path: string[]): Element | undefined {
    return path.reduce<Element | undefined>((element, name) => element?.children?.get(name), this);
  }

  /** The `val` at the end of a path, where Office keeps most settings. */
  value(...path: string[]): string | undefined {
    return this.find(...path)?.get('val');
  }

  adopt(child: Element): void {
    this.children ??= new Map();
    this.children.set(child.name, child);
  }
}

export interface Rules {
  isHtml?: boolean;
  /** False leaves out the element and all that is in it. */
  open?(element: Element): boolean | undefined;
  /** What to keep of characters that stand directly in `element`. */
  text?(text: string, element: Element): string;
  /** What the element gives its parent. Undefined hands on its text. */
  close(element: Element): string | undefined;
}

/** The rule for formats that keep their text in a few elements. */
export function textIn(...names: string[]): Rules['text'] {
  return (text, { name }) => (names.includes(name) ? text : '');
}

/** A piece of a string keeps the whole string in memory, and so a file's text would keep all of its markup. */
export function detach(text: string): string {
  return text.length < 13 ? text : Buffer.from(text).toString();
}

/** Turns markup into text from the inside out. No tree is built, so the memory follows the text and not the file. */
export async function foldMarkup(
  chunks: AsyncIterable<string> | Iterable<string>,
  rules: Rules,
  allowance: Allowance,
): Promise<string> {
  let current = new Element('', {});
  let depth = 0;
  let skipped = 0;

  function close(): void {
    const parent = current.parent as Element;
    const given = rules.close(current) ?? current.text;
    allowance.spendChars(given.length - current.text.length);
    parent.text += given;
    parent.adopt(current);
    current = parent;
  }

  const parser = new Parser(
    {
      onopentag(name, attributes) {
        if (++depth > MAX_DEPTH) allowance.cut ??= `${MAX_DEPTH} nested elements`;
        if (allowance.cut) return;
        const element = skipped ? undefined : new Element(name.slice(name.indexOf(':') + 1), attributes, current);
        if (!element || rules.open?.(element) === false) skipped++;
        else current = element;
      },
      ontext(text) {
        if (skipped || allowance.cut || !rules.text) return;
        const kept = rules.text(text, current);
        current.text += kept;
        allowance.spendChars(kept.length);
      },
      onclosetag() {
        depth--;
        if (skipped) skipped--;
        else if (!allowance.cut && current.parent) close();
      },
    },
    { xmlMode: !rules.isHtml },
  );
  for await (const chunk of chunks) {
    parser.write(chunk);
    if (allowance.cut) break;
  }
  parser.end();
  while (current.parent) close();
  return current.text;
}
