import pages from '../../../README.md?manual';
import { may } from '../../people/rights.ts';
import type { ToolContext } from '../../ports/feature.ts';
import type { Needs } from './offer.ts';
import { searchManual } from './search-manual.ts';

/** The commands come from the running gateway, so they are those that this person has today. */
export function lookUp(
  wish: { query?: string; page?: string },
  { services, actor, sendAfterAnswer }: ToolContext<Needs>,
) {
  const commands = services.listCommands().filter(({ needs }) => may(actor, needs));
  const advice = `They may have only a phone, so prefer a chat command${sendAfterAnswer ? ', and offer it with offer_command' : ''}.`;
  return [
    searchManual(pages, wish),
    `Chat commands that this person can send. ${advice}`,
    commands.map(({ name, description }) => `/${name} - ${description}`).join('\n'),
  ].join('\n\n');
}
