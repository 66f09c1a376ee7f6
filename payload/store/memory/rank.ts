import type { Clue } from './candidates.ts';
import type { Entry } from './entries.ts';
import type { Period } from './period.ts';

export interface Candidate extends Entry {
  id: number;
  /** Whether it matches each of the clues. */
  matched: boolean[];
  /** Its neighbours in its conversation, where they have been read. */
  before?: Candidate;
  after?: Candidate;
}

export interface Scoring {
  /** Two for each word, of which the better counts. */
  clues: Clue[];
  period?: Period;
  periodWeight: number;
}

/** How much a word counts for an entry when it is not in it, but near it. An answer seldom repeats its question's words. */
const SHARES = { question: 0.7, next: 0.4, nextButOne: 0.25, session: 0.2 };
const NOTE_BONUS = 1.2;
/** The lower this is, the more the first places of one ranking count against agreement between both. */
const FUSION_OFFSET = 4;

/** Best first, and the newer of two equal ones. `all` tells which words each session has. */
export function rankByWords(
  some: Candidate[],
  all: Candidate[],
  { clues, period, periodWeight }: Scoring,
): Candidate[] {
  const words = Array.from({ length: clues.length / 2 }, (_, word) => word);
  const worth = (entry: Candidate | undefined, clue: number) => (entry?.matched[clue] && clues[clue]?.weight) || 0;
  const own = (entry: Candidate | undefined, word: number) =>
    Math.max(worth(entry, word * 2), worth(entry, word * 2 + 1));
  const sessions = new Map<unknown, number[]>();
  for (const entry of all) {
    const best = sessions.get(entry.sessionId ?? entry);
    sessions.set(
      entry.sessionId ?? entry,
      words.map((word) => Math.max(best?.[word] ?? 0, own(entry, word))),
    );
  }

  function score(entry: Candidate): number {
    const { before, after, kind } = entry;
    const inSession = sessions.get(entry.sessionId ?? entry);
    const shareBefore = /[?？؟]/.test(before?.text ?? '') ? SHARES.question : SHARES.next;
    let sum = period && entry.at >= period.from && entry.at < period.to ? periodWeight : 0;
    for (const word of words) {
      const farther = Math.max(own(before?.before, word), own(after?.after, word));
      sum += Math.max(
        own(entry, word),
        own(before, word) * shareBefore,
        own(after, word) * SHARES.next,
        farther * SHARES.nextButOne,
      );
      sum += (inSession?.[word] ?? 0) * SHARES.session;
    }
    return kind === 'notes' || kind === 'file' ? sum * NOTE_BONUS : sum;
  }

  return some
    .map((entry) => ({ entry, score: score(entry) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score || b.entry.at.getTime() - a.entry.at.getTime() || a.entry.id - b.entry.id)
    .map(({ entry }) => entry);
}

/** Reciprocal rank fusion, which needs no scale that the rankings share. */
export function fuse(...rankings: Candidate[][]): Candidate[] {
  const scores = new Map<Candidate, number>();
  for (const ranking of rankings) {
    for (const [place, entry] of ranking.entries())
      scores.set(entry, (scores.get(entry) ?? 0) + 1 / (FUSION_OFFSET + place));
  }
  return [...scores].sort((a, b) => b[1] - a[1]).map(([entry]) => entry);
}
