export interface Address {
  channel: string;
  chatId: string;
  threadId?: number;
}

/** Telegram's keys are older than the other channels, and so name none. WhatsApp's ids are like no other's. */
export function groupSessionKey({ channel, chatId, threadId }: Address): string {
  const chat = channel === 'telegram' || channel === 'whatsapp' ? `group:${chatId}` : `group:${channel}:${chatId}`;
  return threadId ? `${chat}:topic:${threadId}` : chat;
}

/** JSON that is the same for equal addresses. */
export function addressKey({ channel, chatId, threadId }: Address): string {
  return JSON.stringify({ channel, chatId, threadId });
}
