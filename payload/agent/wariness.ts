import { describeError } from '../base/logger.ts';
import { holdsStrangers } from '../base/strangers-text.ts';
import { type Tool, toToolResult } from '../ports/tool.ts';
import type { Queryable } from '../store/database/database.ts';
import type { UserMessage } from '../store/sessions/message.ts';
import { makeWary, type OpenSession } from '../store/sessions/session-store.ts';
import type { Arrival } from './compose-prompt.ts';

/**
 * Notices when a session is shown a stranger's text. That text stays in its history, where it can steer any later turn,
 * so the session is wary until it ends: each tool that is not `harmless` asks first, no URL in an answer is fetched, and
 * the assistant's words stay out of its memory.
 */
export function watchForStrangers(db: Queryable, session: OpenSession, onWary?: () => void) {
  if (session.isWary) onWary?.();

  async function turnWary(): Promise<void> {
    if (session.isWary) return;
    await makeWary(db, session.id);
    session.isWary = true;
    onWary?.();
  }

  async function seeError(error: unknown): Promise<never> {
    if (holdsStrangers(describeError(error))) await turnWary();
    throw error;
  }

  return {
    /** Before the prompt is recorded. */
    async seePrompt({ text, origin = '' }: UserMessage, arrivals: Arrival[]): Promise<void> {
      if (holdsStrangers(text + origin) || arrivals.some(({ request }) => request.isWary)) await turnWary();
    },
    watch: (tools: Tool[]): Tool[] =>
      tools.map(({ preview, ...tool }) => ({
        ...tool,
        preview: preview && ((input, signal) => preview(input, signal).catch(seeError)),
        async run(input, signal) {
          const result = await tool.run(input, signal).catch(seeError);
          if (holdsStrangers(toToolResult(result).text)) await turnWary();
          return result;
        },
      })),
  };
}
