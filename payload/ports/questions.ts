import type { Button } from '../store/outbox.ts';
import type { Question } from '../store/people/questions.ts';
import type { Reply } from './delivery.ts';

/** One button for each choice. Its label is the choice's own word, unless `labels` has another. */
export function offerChoices(
  { code, choices }: Pick<Question, 'code' | 'choices'>,
  labels: Record<string, string> = {},
): Button[] {
  return choices.map((choice) => ({
    label: labels[choice] ?? choice.replace(/^./, (first) => first.toUpperCase()),
    command: `/answer ${code} ${choice}`,
  }));
}

/** The text, with the command to type for each button. It is for where there are no buttons. */
export function spellOut(reply: Reply): string {
  if (typeof reply === 'string') return reply;
  return [reply.text, ...(reply.buttons ?? []).map(({ label, command }) => `${label}: ${command}`)].join('\n');
}
