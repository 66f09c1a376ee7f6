import { assistantName } from '../../../base/identity.ts';
import { retry } from '../../../base/retry.ts';
import type { ChannelContext, Inbound, Listener } from '../../../ports/channel.ts';
import { type Heard, isGroupId } from '../../../whatsapp/protocol.ts';
import { mentionsAny } from '../mentions.ts';

const INVITATION = /^\/start \w+$/;

/** The result resolves once the message is stored, or is none of ours. Messages keep their order. */
export function createIntake(context: ChannelContext, listener: Listener): (heard: Heard) => Promise<void> {
  let last: Promise<unknown> = Promise.resolve();

  async function take(heard: Heard): Promise<void> {
    const isGroup = isGroupId(heard.chat);
    if (isGroup && !isForUs(heard, context)) return;
    // The number may be the owner's own. Their other contacts get no answer, and do not reach the database.
    if (!INVITATION.test(heard.text) && !(await listener.listUsers()).includes(heard.sender.id)) return;
    await listener.receive([toInbound(heard, isGroup)]);
  }

  return (heard) => {
    const taken = last.then(() => retry(() => take(heard), { when: () => true, signal: context.stopping }));
    last = taken.catch(() => {});
    return taken;
  };
}

function isForUs({ chat, text, isForUs }: Heard, { config, env }: ChannelContext): boolean {
  const { groups, requireMention, mentionPatterns } = config.channels.whatsapp;
  if (!groups.includes('*') && !groups.includes(chat)) return false;
  return (
    !requireMention || isForUs || /^\/\w/.test(text) || mentionsAny(text, [assistantName(env), ...mentionPatterns])
  );
}

function toInbound({ key, chat, sender, text, quote, messageId, files, ...marks }: Heard, isGroup: boolean): Inbound {
  return {
    ...{ idempotencyKey: `whatsapp:${key}`, deliverTo: { channel: 'whatsapp', chatId: chat } },
    ...{ isGroup, sender, quote, messageId, attachments: files },
    text: marks.isForwarded ? `(forwarded)\n${text}` : text,
    verbatim: marks.isForwarded || undefined,
    isEdit: marks.isEdit || undefined,
  };
}
