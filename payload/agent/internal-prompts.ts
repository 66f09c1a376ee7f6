import type { TranscriptEntry } from '../store/sessions/transcript.ts';

/** What Clawdie tells the model inside a person's message. */
export const ASIDES = {
  edited: '(The sender edited an earlier message. Do not do twice what it asked. It now reads:)',
  saySo: 'Say so.',
};

const UNPROMPTED = /^(task|heartbeat|boot|approval|sub-agent|webhook)\b/;

export function dropAsides(text: string): string {
  return text.replaceAll(ASIDES.edited, '(Edited:)').replaceAll(` ${ASIDES.saySo})`, ')');
}

/** What started this line's turn, if no person did. In v0.10.0 only the origin tells, and a heartbeat has none. */
export function findUnprompted(entry: TranscriptEntry): string | undefined {
  const message = entry.type === 'message' ? entry.message : undefined;
  const origin = message?.role === 'user' ? (message.origin ?? 'heartbeat') : '';
  return UNPROMPTED.exec(entry.source ?? origin)?.[1];
}

/** How to speak of such a turn to people, without quoting its prompt. */
export function nameUnprompted(source: string, prompt: string): string {
  if (source === 'approval') return 'an approved action';
  if (source === 'sub-agent') return 'a background job';
  if (source === 'webhook') return "a webhook's task";
  if (source !== 'task') return source === 'boot' ? 'the start-up routine' : 'a heartbeat';
  const id = /^\[Scheduled task (\d+)/.exec(prompt)?.[1];
  return id ? `task ${id}` : 'a task';
}
