import { readAudience } from '../../store/memory/audience.ts';
import { listStrings } from '../../store/memory/table-rules.ts';
import type { Message } from '../../store/sessions/message.ts';
import { parseLine, type TranscriptLine } from '../../store/sessions/transcript.ts';

export interface Cut {
  audience: string;
  /** Other ids under which the same person's lines are kept. */
  aliases?: string[];
  /** Whether a text is to go. Without it, all of the audience's does. */
  matches?(text: string): boolean;
}

/**
 * The transcript without what is to be forgotten, and a line for each thing that goes. An exchange goes whole: the
 * answer to "my door code is 4711" may repeat the number without the words.
 */
export function cutTranscript(transcript: string, sessionKey: string, cut: Cut): { rest: string; gone: string[] } {
  const { audience, aliases = [], matches = () => true } = cut;
  const lines = transcript.split('\n').flatMap((raw) => (raw ? [{ raw, line: parseLine(raw) }] : []));
  const isOurs = (line: TranscriptLine) => [audience, ...aliases].includes(readAudience(sessionKey, line));
  const gone: string[] = [];

  const spoken = lines.flatMap(({ line }) =>
    line && line.type !== 'notes' && line.type !== 'compaction' ? [line] : [],
  );
  const dropped = new Set<TranscriptLine>();
  for (const exchange of splitExchanges(spoken, toMessage)) {
    const messages = exchange.filter(isOurs).flatMap((line) => toMessage(line) ?? []);
    const match = messages.find((message) => mentions(message, matches));
    if (!match) continue;
    gone.push(messages[0]?.text || match.text);
    for (const line of exchange) dropped.add(line);
  }

  const rest = lines.flatMap(({ raw, line }) => {
    if (!line) return cut.matches?.(raw) ? [] : [raw];
    if (dropped.has(line)) return [];
    if (line.type === 'notes' && isOurs(line)) {
      const text = dropLines(line.text, matches, gone);
      return text ? [JSON.stringify({ ...line, text })] : [];
    }
    // A summary is of everyone in the session, and only repeats what its exchanges said.
    if (line.type !== 'compaction' || dropped.size === 0) return [raw];
    if (!cut.matches) return [];
    const kept = splitExchanges(line.kept, (message) => message).filter(
      (exchange) => !exchange.some((message) => mentions(message, matches)),
    );
    return [JSON.stringify({ ...line, summary: dropLines(line.summary, matches, []), kept: kept.flat() })];
  });
  return { rest: rest.map((raw) => `${raw}\n`).join(''), gone };
}

/** Adds the lines that match to `gone`, and returns the others. */
export function dropLines(text: string, matches: (line: string) => boolean, gone: string[]): string {
  const lines = text.split('\n');
  gone.push(...lines.filter(matches));
  return lines.filter((line) => !matches(line)).join('\n');
}

/** A failure can quote what was asked, so it counts as the answer. */
function toMessage(line: TranscriptLine): Message | undefined {
  if (line.type === 'failure') return { role: 'assistant', text: line.text };
  return line.type === 'message' ? line.message : undefined;
}

function splitExchanges<Item>(items: Item[], toMessage: (item: Item) => Message | undefined): Item[][] {
  const exchanges: Item[][] = [];
  for (const item of items) {
    if (exchanges.length === 0 || toMessage(item)?.role === 'user') exchanges.push([]);
    exchanges.at(-1)?.push(item);
  }
  return exchanges;
}

function mentions(message: Message, matches: (text: string) => boolean): boolean {
  const calls = message.role === 'assistant' ? (message.toolCalls ?? []) : [];
  // The reminders that came before a message are quoted in its origin.
  const quoted = (message.role === 'user' && message.origin?.match(/"(?:[^"\\]|\\.)*"/g)) || [];
  return [
    message.text,
    ...quoted.map((text) => text.replace(/\\[nrt]/g, ' ')),
    ...calls.map((call) => listStrings(call.arguments).join('\n')),
  ].some((text) => matches(text));
}
