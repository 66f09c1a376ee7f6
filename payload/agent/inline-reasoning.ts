/** Some models, and servers that lack a parser for them, write the reasoning into the answer between these tags. */
const PAIRS: Record<string, string> = {
  ...toPairs('think', 'thinking', 'seed:think', 'mm:think'),
  '[think]': '[/think]',
  '◁think▷': '◁/think▷',
  '<|begin_of_thought|>': '<|end_of_thought|>',
  '<|start_thinking|>': '<|end_thinking|>',
  '<|channel|>analysis<|message|>': '<|end|>',
  '<|channel>thought': '<channel|>',
};
/** An answer may well use these words as tags, so they count only before it begins. */
const LEADING_PAIRS = toPairs('thought', 'thoughts', 'reasoning', 'reflection', 'scratchpad');
/** What stands around the answer that follows the reasoning. */
const WRAPPERS: Record<string, string> = {
  ...toPairs('answer', 'final', 'response'),
  '<|begin_of_solution|>': '<|end_of_solution|>',
  '<|start_response|>': '<|end_response|>',
  '<|begin_of_box|>': '<|end_of_box|>',
  '<|start|>assistant': '',
  '<|channel|>final<|message|>': '<|return|>',
};

const TAGS = Object.entries({ ...PAIRS, ...LEADING_PAIRS, ...WRAPPERS })
  .flat()
  .filter(Boolean);
const CODE = '^[ \\t]*(```|~~~)[^]*?(?:^[ \\t]*\\1|(?![^]))|`[^`\\n]*`?';
const CODE_OR_TAG = `${CODE}|${TAGS.map(toPattern).join('|')}`;
const LONGEST_TAG = Math.max(...TAGS.map(({ length }) => length));

interface Reading {
  answer: string;
  /** `unsure`: the next characters decide what the last ones are. */
  endsIn: 'answer' | 'reasoning' | 'unsure';
  /** The prompt held the opening tag, so the text began inside the reasoning. */
  beganInside: boolean;
}

/** The answer alone. Tags in code, and tags that a sentence speaks of, stay. */
export function dropInlineReasoning(text: string): string {
  return read(text, true).answer;
}

/** Whether only a closing tag showed that the text began with reasoning. */
export function beginsInsideReasoning(text: string): boolean {
  return read(text, true).beganInside;
}

type StreamEvent = { type: 'text_delta'; text: string } | { type: 'text_discard' };

/** The same for a text that comes in pieces. What may prove to be reasoning is held back. */
export function createReasoningFilter(emit: (event: StreamEvent) => Promise<void>) {
  let [text, shown] = ['', ''];
  let endsIn: Reading['endsIn'] = 'unsure';

  async function show(answer: string): Promise<void> {
    const goesOn = answer.startsWith(shown);
    const fresh = goesOn ? answer.slice(shown.length) : answer;
    shown = answer;
    if (!goesOn) await emit({ type: 'text_discard' });
    if (fresh) await emit({ type: 'text_delta', text: fresh });
  }

  return {
    async add(piece: string): Promise<void> {
      text += piece;
      if (endsIn === 'unsure' || /[<>[\]◁▷]/.test(piece)) {
        const reading = read(text, false);
        endsIn = reading.endsIn;
        await show(reading.answer);
      } else if (endsIn === 'answer' && piece) {
        shown += piece;
        await emit({ type: 'text_delta', text: piece });
      }
    },
    end: (): Promise<void> => show(dropInlineReasoning(text)),
  };
}

function read(given: string, isWhole: boolean): Reading {
  const text = isWhole ? given : given.slice(0, findUnfinishedTag(given));
  const pattern = new RegExp(CODE_OR_TAG, 'gim');
  const wrapperEnds = new Set<string | undefined>();
  let [answer, from] = ['', 0];
  let [sawTag, hasReasoned, beganInside] = [false, false, false];
  const take = (to: number) => {
    const words = text.slice(from, to);
    answer += hasReasoned && !answer.trim() ? words.trimStart() : words;
  };

  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [tag, after] = [match[0].toLowerCase(), pattern.lastIndex];
    if (!TAGS.includes(tag)) continue;
    take(match.index);
    from = match.index;
    const isFirst = !answer.trim();
    const startsLine = isFirst || /\n[ \t]*$/.test(answer.slice(-20));
    const next = given[after] ?? '';
    if (!isWhole && !next) return { answer: isFirst ? '' : answer, endsIn: 'unsure', beganInside };
    const closing = PAIRS[tag] ?? (isFirst ? LEADING_PAIRS[tag] : undefined);

    if (closing && (isFirst || /[\p{L}\p{N}\r\n]/u.test(next) || startsLine)) {
      const end = text.slice(after).search(new RegExp(toPattern(closing), 'i'));
      if (end < 0 && (startsLine || !isWhole))
        return { answer: isFirst ? '' : answer, endsIn: 'reasoning', beganInside };
      if (end >= 0) {
        from = pattern.lastIndex = after + end + closing.length;
        hasReasoned = true;
      }
    } else if (hasReasoned && ((isFirst && tag in WRAPPERS) || wrapperEnds.has(tag))) {
      wrapperEnds.add(WRAPPERS[tag]);
      from = after;
    } else if (Object.values(PAIRS).includes(tag) && tag !== '<|end|>') {
      const isSpokenOf = /[ "'“(]$/.test(answer.slice(-1)) && !startsLine && !/[\r\n]/.test(next);
      if (!isSpokenOf && (!sawTag || isFirst)) {
        beganInside ||= !sawTag && !isFirst;
        [answer, from, hasReasoned] = ['', after, true];
      }
    }
    sawTag ||= Boolean(closing);
    if (hasReasoned && isFirst) answer = '';
  }
  take(text.length);
  if (!isWhole && !answer.trim()) return { answer: '', endsIn: 'unsure', beganInside };
  return { answer, endsIn: text === given ? 'answer' : 'unsure', beganInside };
}

/** Where the text ends in the first part of a tag, or else its length. */
function findUnfinishedTag(text: string): number {
  for (let at = Math.max(0, text.length - LONGEST_TAG); at < text.length; at++) {
    const tail = text.slice(at).toLowerCase();
    if (TAGS.some((tag) => tag !== tail && tag.startsWith(tail))) return at;
  }
  return text.length;
}

function toPairs(...names: string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [`<${name}>`, `</${name}>`]));
}

function toPattern(tag: string): string {
  return tag.replace(/[|[\]]/g, '\\$&');
}
