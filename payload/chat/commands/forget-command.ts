import { forget, type Item, previewForgetting, type Wish } from '../../agent/memory/forget.ts';
import { clip, formatCount } from '../../base/format.ts';
import { isGroup, listIds } from '../../people/person.ts';
import { explainRefusal, may } from '../../people/rights.ts';
import type { Handed } from '../../ports/core.ts';
import type { ChatContext } from '../../ports/feature.ts';
import { readState, writeState } from '../../store/database/state.ts';
import { splitWords } from '../../store/memory/words.ts';
import { findCurrentSession } from '../../store/sessions/session-store.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'redact' | 'stopping' | 'features'>;

const USAGE = [
  '/forget WORDS erases each exchange, note and task that has all of these words.',
  '/forget this erases the current conversation.',
  "/forget all erases every conversation and task, but not the workspace's files.",
  'I show what would go, and erase nothing until you confirm.',
].join('\n');

const NOTES_STAY = 'I still read the notes in my files, such as MEMORY.md. To erase from those, send /forget WORDS.';
const COPIES =
  "Copies that I do not read remain in this chat, in snapshots and backups, and in the database's unused space.";

const CONFIRM_WITHIN_MS = 10 * 60_000;
const SHOWN = 5;

/** Erasing cannot be undone, so it takes two messages. */
export async function runForget(core: Needs, typed: string, { actor, sessionKey }: ChatContext): Promise<string> {
  const { db } = core;
  if (isGroup(actor.owner) && !may(actor, 'files')) return explainRefusal(actor, 'forget', 'files');
  const audience = actor.owner;
  const stateKey = `forget:${audience}`;
  const pending = await readState<{ wish?: Wish; at: number }>(db, stateKey);
  const remember = (wish?: Wish) => writeState(db, stateKey, { wish, at: Date.now() });

  if (/^yes$/i.test(typed)) {
    if (!pending?.wish || Date.now() - pending.at > CONFIRM_WITHIN_MS)
      return `Nothing is waiting to be erased.\n${USAGE}`;
    const count = await forget(core, pending.wish);
    if (count === undefined) return 'I am still working. Send /forget yes again once I have answered, or after /stop.';
    await remember();
    return [`I erased ${formatCount(count, 'item')}.`, ...(pending.wish.words ? [] : [NOTES_STAY]), COPIES].join(' ');
  }
  await remember();
  if (/^no$/i.test(typed)) return 'I erased nothing.';
  if (splitWords(typed).length === 0) return USAGE;
  const wish: Wish = { audience, aliases: listIds(actor) };
  if (/^this$/i.test(typed)) wish.sessionId = (await findCurrentSession(db, sessionKey))?.id ?? '';
  else if (!/^(all|everything)$/i.test(typed)) wish.words = typed;
  const gone = await previewForgetting(core, wish);
  if (gone.length === 0) return 'I found nothing to erase.';
  await remember(wish);
  return [
    `This would erase ${formatCount(gone.length, 'item')}${gone.length > SHOWN ? ', among them' : ''}:`,
    ...gone.slice(-SHOWN).map(({ label, text }) => `• ${label ? `${label}: ` : ''}${clip(text, 100)}`),
    ...(gone.length > SHOWN ? countKinds(gone) : []),
    'It cannot be undone. Send /forget yes to go ahead.',
  ].join('\n');
}

/** A task must not go unnoticed among a thousand exchanges. */
function countKinds(items: Item[]): string[] {
  const labels = items.flatMap(({ label }) => label ?? []);
  const counts = [...new Set(labels)].map((kind) => formatCount(labels.filter((label) => label === kind).length, kind));
  return counts.length > 0 ? [`That includes ${counts.join(', ')}.`] : [];
}
