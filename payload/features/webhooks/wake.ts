import { NO_REPLY } from '../../base/quiet-answer.ts';
import { markStrangers } from '../../base/strangers-text.ts';
import { waitForResult } from '../../chat/queue/requests.ts';
import { findHome, isGroup } from '../../people/person.ts';
import { may } from '../../people/rights.ts';
import { choosePrivateSession } from '../../people/sessions.ts';
import type { ForPosting, Handed } from '../../ports/core.ts';
import type { Address } from '../../store/address.ts';
import { SIDE_PREFIX } from '../../store/sessions/session-store.ts';
import { findCalled, type Webhook } from './webhook-store.ts';

export type Needs = Handed<ForPosting | 'mode' | 'sendTo' | 'enqueueTurn' | 'readHousehold'>;

/** Resolves once the call is stored. False if the webhook is gone, or its author may no longer have one. */
export async function wake(services: Needs, hash: string, body: string): Promise<boolean> {
  const webhook = await findCalled(services.db, hash);
  const person = (await services.readHousehold()).find(({ id }) => id === webhook?.authorId);
  if (!webhook || !person || !may({ person, owner: webhook.owner }, 'webhooks')) return false;
  const { name, prompt, owner } = webhook;
  const deliverTo = webhook.chat ?? findHome(person) ?? 'operator';
  const words = /^say:\s*(\S.*)$/is.exec(prompt)?.[1];
  if (words) {
    await services.sendTo(deliverTo, words);
    return true;
  }
  const rules = `Webhook ${name} was called. Do its task now; your reply is sent to the chat. If the task asks to be told only in some cases, and this is none, reply with exactly ${NO_REPLY}.`;
  const { id } = await services.enqueueTurn({
    ...{ source: 'webhook', personId: person.id, deliverTo, quietOnFailure: true },
    // In the conversation, each call would make that wary. A day's calls share a session, so that the model can compare them.
    sideSession: `${SIDE_PREFIX}${hash.slice(0, 16)}-${new Date().toISOString().slice(0, 10)}`,
    sessionKey: isGroup(owner) ? owner : choosePrivateSession(services.config, person),
    text: [`[${rules}]`, prompt, body && `It was called with:\n${markStrangers(body)}`].filter(Boolean).join('\n'),
  });
  reportFailure(services, webhook, id, deliverTo).catch((error) => services.log.warn(`Webhook ${name} failed`, error));
  return true;
}

/** By the hour, so that a busy sensor does not flood the chat during an outage. */
async function reportFailure(
  services: Needs,
  { name, prompt, hash }: Webhook,
  turnId: string,
  to: Address | 'operator',
) {
  const { status, text } = await waitForResult(services, turnId);
  if (status !== 'failed' && status !== 'refused') return;
  const key = `webhook:${hash}:${new Date().toISOString().slice(0, 13)}`;
  await services.sendTo(to, `The webhook ${name} was called, but I could not do its task: ${prompt}\n\n${text}`, key);
}
