import { isFaulty } from '../../../agent/provider-states.ts';
import { describeError } from '../../../base/logger.ts';
import { redactDeep } from '../../../base/redactor.ts';
import { type DashboardRow, hasOpenRow, listDashboardRows } from '../../../store/inbox.ts';
import { listLatestSessions } from '../../../store/sessions/session-store.ts';
import type { DashboardServices } from '../context.ts';
import { type Choices, readChoices } from './choices.ts';
import { hidePrompts } from './hide-prompts.ts';
import { type Line, toLines } from './lines.ts';

export interface Chat {
  lines: Line[];
  /** A turn is running or waiting, whoever asked for it. */
  isBusy: boolean;
  /** What the model is writing, and the tool call that is running. */
  draft?: string;
  tool?: string;
  choices: Choices;
  /** Why the chosen model does not answer, for as long as that lasts. */
  fault?: string;
}

const ENTRIES_SHOWN = 120;
const SENT_SHOWN = 50;

/** The end of the main session, and what a transcript lacks: commands, and messages that still wait. */
export async function readChat(services: DashboardServices): Promise<Chat> {
  const { db, config, mode } = services;
  const { mainKey } = config.session;
  // Read in this order, a turn that ends meanwhile shows as still busy, never as idle without its answer.
  const isBusy = await hasOpenRow(db, { sessionKey: mainKey, source: mode === 'live' ? undefined : 'dashboard' });
  const [session, previous] = await listLatestSessions(db, mainKey, 2);
  const entries = session ? await services.readTranscript(session.id, ENTRIES_SHOWN) : [];
  // A session's first message is older than the session, so the last one's end is the line between them.
  const since = entries.length < ENTRIES_SHOWN ? previous?.updatedAt : entries[0]?.at;
  const sent = await listDashboardRows(db, mainKey, since ?? new Date(0), SENT_SHOWN);
  const lines = hidePrompts(mergeSent(toLines(redactDeep(entries, services.redact)), sent.reverse()));
  const [choices, fault] = await Promise.all([readChoices(services), findFault(services)]);
  const live = services.drafts.get(mainKey);
  return {
    lines,
    isBusy,
    draft: live?.readText(),
    tool: live?.readTool(),
    choices,
    fault: fault && services.redact(fault),
  };
}

async function findFault(services: DashboardServices): Promise<string | undefined> {
  try {
    const [chosen] = await services.readProviders();
    return chosen && isFaulty(chosen) ? chosen.detail : undefined;
  } catch (error) {
    // This page is one way to get past a model setting that is wrong.
    return describeError(error);
  }
}

function mergeSent(recorded: Line[], sent: DashboardRow[]): Line[] {
  const lines = [...recorded];
  const positionOf = (index: number) => (index < 0 ? lines.length : index);
  for (const { text: words, file, attempts, result, createdAt } of sent) {
    const text = [words, file && `(Attached: ${file})`].filter(Boolean).join('\n');
    const at = createdAt.toISOString();
    const own =
      attempts > 0 &&
      recorded.find((line) => line.kind === 'user' && line.at >= at && line.text.includes(file ?? words));
    const hasFailed = result && result.status !== 'answered';
    if (own && text) {
      if (!hasFailed) continue;
      const start = lines.indexOf(own);
      const end = positionOf(lines.findIndex(({ kind }, index) => index > start && /^(user|prompt)$/.test(kind)));
      // Transcripts up to v0.11.0 hold no failures. Messages that were answered together fail together.
      if (!lines.slice(start, end).some(({ kind }) => kind === 'failure'))
        lines.splice(end, 0, { kind: 'failure', at, text: result.text });
      continue;
    }
    // `/new` leaves no text.
    const added: Line[] = text ? [{ kind: 'user', at, text, from: 'dashboard' }] : [];
    const isRecorded = recorded.some((line) => line.kind === 'failure' && line.at >= at && line.text === result?.text);
    if (result && !isRecorded) added.push({ kind: hasFailed ? 'failure' : 'reply', at, text: result.text });
    lines.splice(result ? positionOf(lines.findIndex((line) => line.at > at)) : lines.length, 0, ...added);
  }
  return lines;
}
