import type { Core } from '../../ports/core.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import type { Request } from '../../store/inbox.ts';
import { removeMessage } from './secrets.ts';

/** "Here is the new key" asks nothing of the model. */
const MOST_IDLE_WORDS = 8;

/**
 * Deletes a message that held a secret which nobody asked for, and has its feature offer to use that. Undefined if the
 * message says more, and its other words go on their way.
 */
export async function takePasted(core: Core, request: Request, context: ChatContext): Promise<Reply | undefined> {
  const ticket = request.pasted as string;
  const secret = core.heldSecrets.get(ticket) ?? '';
  core.heldSecrets.delete(ticket);
  const explain = await removeMessage(core, request, context);
  const feature = core.features.find(({ findPasted }) => findPasted?.(secret));
  const reply = explain(
    (await feature?.takePasted?.(secret, context)) ?? 'Your message held a key, which I have not kept.',
  );
  const saysMore = request.attachment || request.text.trim().split(/\s+/).length > MOST_IDLE_WORDS;
  if (!saysMore) return reply;
  if (context.chat) await core.sendTo(context.chat, reply, `pasted:${ticket}`);
  return undefined;
}
