import { chooseEmbedder, mayEmbedChat } from '../../config/models/choose-embedder.ts';
import { formatRef } from '../../config/models/model-ref.ts';
import { isBuiltIn } from '../../config/models/providers.ts';
import { type Actor, isGroup, listIds } from '../../people/person.ts';
import { choosePrivateSession } from '../../people/sessions.ts';
import type { ForModels, Handed } from '../../ports/core.ts';
import { readChatSettings } from '../../store/chat-settings.ts';
import { readState, toStorable, writeState } from '../../store/database/state.ts';
import {
  findNearest,
  listWaiting,
  listWaitingAudiences,
  saveVectors,
  type Waiting,
} from '../../store/memory/vectors.ts';
import { readRecentUsage } from '../../store/usage.ts';
import { CallRefused } from '../metering.ts';
import { type Errand, embed, TextRefused } from './embed.ts';

type Needs = Handed<ForModels>;

const SPACE_KEY = 'memory:space';
const BATCH = 64;
const BATCHES_AT_ONCE = 4;
const LONGEST_QUERY = 1000;
/** A person waits for a search, and nobody for the rest. */
const PATIENCE_MS = { search: 6000, background: 120_000 };
/** About a cent with the default model. */
const TOKENS_A_DAY = 500_000;

/** The entries that are nearest in meaning. None if that is off or fails, which leaves the search by words. */
export async function findByMeaning(
  core: Needs,
  actor: Actor,
  sessionKey: string,
  text: string,
  stop: AbortSignal,
): Promise<number[]> {
  try {
    const embedder = chooseEmbedder(core);
    if (!embedder || !text.trim()) return [];
    const signal = AbortSignal.any([stop, AbortSignal.timeout(PATIENCE_MS.search)]);
    const errand = { embedder, payer: actor.person.id, sessionKey, signal };
    if (!(await maySend(core, errand, sessionKey))) return [];
    const { space, vectors } = await embedAndNote(core, errand, [toStorable(text.slice(0, LONGEST_QUERY))]);
    await embedWaiting(core, errand, listIds(actor)).catch((error) => warn(core, error));
    return await findNearest(core.db, listIds(actor), space, vectors[0] as number[]);
  } catch (error) {
    if (!stop.aborted) warn(core, error);
    return [];
  }
}

/** Gives vectors to some of the entries that lack them, newest first. Those of a person who was removed are left alone. */
export async function catchUpOnMeaning(core: Needs & Handed<'readHousehold'>): Promise<void> {
  const embedder = chooseEmbedder(core);
  const audiences = embedder ? await listWaitingAudiences(core.db, await readSpace(core, embedder)) : [];
  if (!embedder || audiences.length === 0) return;
  const people = (await core.readHousehold()).map((person) => ({
    payer: person.id,
    sessionKey: choosePrivateSession(core.config, person),
    ids: listIds({ person, owner: person.id }),
  }));
  const groups = audiences.filter(isGroup).map((key) => ({ payer: key, sessionKey: key, ids: [key] }));
  const signal = AbortSignal.any([core.stopping, AbortSignal.timeout(PATIENCE_MS.background)]);
  let owners = [...people, ...groups].filter(({ ids }) => ids.some((id) => audiences.includes(id)));
  for (let round = 0; round < BATCHES_AT_ONCE; round++) {
    for (const owner of owners) {
      if (isBuiltIn(embedder.provider) && (await hasSpentEnough(core))) return;
      const hasMore = await embedWaiting(core, { ...owner, embedder, signal }, owner.ids).catch((error) => {
        // Each has a budget of their own.
        if (!(error instanceof CallRefused)) throw error;
      });
      if (!hasMore) owners = owners.filter((other) => other !== owner);
    }
  }
}

/** Years of history must not use up the budget that people need for talking, so they get a small part of each day's. */
async function hasSpentEnough({ db, config }: Needs): Promise<boolean> {
  const { daily, monthly } = config.budget;
  const spent = await readRecentUsage(db, 'embedding');
  const allow = (unit: 'usd' | 'tokens') => Math.min((daily[unit] ?? Infinity) / 20, (monthly[unit] ?? Infinity) / 300);
  return spent.usd >= allow('usd') || spent.tokens >= Math.min(TOKENS_A_DAY, allow('tokens'));
}

/** One batch. Returns whether more may be waiting. */
async function embedWaiting(core: Needs, errand: Errand, audiences: string[]): Promise<boolean> {
  const space = await readSpace(core, errand.embedder);
  const waiting = await listWaiting(core.db, space, audiences, BATCH);
  const open = new Set<string | null>();
  for (const key of new Set(waiting.map(({ sessionKey }) => sessionKey))) {
    if (await maySend(core, errand, key ?? errand.sessionKey)) open.add(key);
  }
  const sent = waiting.filter(
    ({ sessionKey, providers }) => open.has(sessionKey) && (errand.embedder.isNamed || providers.every(isBuiltIn)),
  );
  const withheld = waiting.filter((entry) => !sent.includes(entry));
  if (withheld.length > 0) await saveVectors(core.db, space, withheld);
  if (sent.length > 0) await embedEntries(core, errand, sent);
  return waiting.length === BATCH;
}

/** A text that the provider refuses is found by halving the batch, and holds up no other. */
async function embedEntries(core: Needs, errand: Errand, entries: Waiting[]): Promise<void> {
  try {
    const { space, vectors } = await embedAndNote(
      core,
      errand,
      entries.map(({ text }) => text),
    );
    await saveVectors(core.db, space, entries, vectors);
  } catch (error) {
    if (!(error instanceof TextRefused)) throw error;
    // This throws if it refuses everything.
    if (entries.length === 1) return saveVectors(core.db, (await embedAndNote(core, errand, ['test'])).space, entries);
    await embedEntries(core, errand, entries.slice(0, entries.length >> 1));
    await embedEntries(core, errand, entries.slice(entries.length >> 1));
  }
}

/** When another model answers, all entries wait for its vectors. Until then they keep the old ones. */
async function embedAndNote(core: Needs, errand: Errand, texts: string[]) {
  const embedded = await embed(core, errand, texts);
  if (embedded.space !== (await readSpace(core, errand.embedder)))
    await writeState(core.db, SPACE_KEY, { asked: formatRef(errand.embedder), space: embedded.space });
  return embedded;
}

async function readSpace({ db }: Needs, embedder: Errand['embedder']): Promise<string> {
  const state = await readState<{ asked: string; space: string }>(db, SPACE_KEY);
  return state?.asked === formatRef(embedder) ? state.space : formatRef(embedder);
}

async function maySend(core: Needs, { embedder }: Errand, sessionKey: string): Promise<boolean> {
  return embedder.isNamed || mayEmbedChat(core, (await readChatSettings(core.db, sessionKey)).model);
}

function warn({ log }: Needs, error: unknown): void {
  if (!(error instanceof CallRefused)) log.warn('Cannot search by meaning', error);
}
