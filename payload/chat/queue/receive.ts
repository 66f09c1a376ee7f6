import { clip } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { actIn, buildHousehold, deriveName, findByAccount } from '../../people/household.ts';
import type { Person } from '../../people/person.ts';
import { choosePrivateSession } from '../../people/sessions.ts';
import type { ChannelKind, Inbound } from '../../ports/channel.ts';
import type { Core } from '../../ports/core.ts';
import { groupSessionKey } from '../../store/address.ts';
import { changePerson } from '../../store/people/people.ts';
import { listNamedAccounts } from '../channels/kinds.ts';
import { storeWithoutSecret } from '../commands/secrets.ts';
import { triage } from '../commands/triage.ts';
import { noteFailure, sendDirectly } from './outage.ts';
import { fromReply } from './parcels.ts';

/** These store nothing, so it does no harm if they are answered again after a restart. */
const HARMLESS_COMMAND = /^\/(disk|report|status|help|stop)$/i;

/**
 * Finds out who each of a channel's messages is from, and stores those of the household. While that fails, the commands
 * that help to find the cause are answered all the same.
 */
export function createReceiver(core: Core, kind: ChannelKind, noteStranger: (userId: string) => void) {
  const answered = new Set<string>();
  /** As last read. Without a database, that is at least the operator. */
  let household = buildHousehold([], listNamedAccounts(core));

  const findSender = ({ sender }: Inbound) => findByAccount(household, { channel: kind.name, userId: sender.id });
  const isHeard = (person: Person, { isGroup }: Inbound) =>
    isGroup || person.role === 'operator' || core.config.channels[kind.name].dmPolicy !== 'disabled';

  /** Resolves to the key of the session that has it. */
  async function take(message: Inbound): Promise<string | undefined> {
    if (!findSender(message) && !message.isGroup) {
      const isLetIn = await (await import('../strangers.ts')).meetStranger(core, kind, household, message);
      if (!isLetIn) return void noteStranger(message.sender.id);
      household = await core.readHousehold();
    }
    const person = findSender(message);
    if (!person || !isHeard(person, message)) return undefined;
    if (!person.isNamed && household.length > 1) {
      await changePerson(core.db, person.id, { name: deriveName(household, message.sender.name) });
      household = await core.readHousehold();
    }
    return (await storeWithoutSecret(core, toRequest(core, kind, person, message))).sessionKey;
  }

  async function answerDirectly(messages: Inbound[]): Promise<void> {
    for (const message of messages) {
      const person = findSender(message);
      if (!person || !isHeard(person, message)) continue;
      if (message.verbatim || message.isEdit || !HARMLESS_COMMAND.test(message.text)) continue;
      const { sessionKey, text, deliverTo, source } = toRequest(core, kind, person, message);
      const { reply } = await triage(core, actIn(household, person, sessionKey), sessionKey, {
        text,
        deliverTo,
        source,
      });
      if (reply) await sendDirectly(core, deliverTo, fromReply(reply));
      answered.add(message.idempotencyKey);
    }
  }

  return async (messages: Inbound[]): Promise<void> => {
    const left = messages.filter(({ idempotencyKey }) => !answered.has(idempotencyKey));
    const sessionKeys = new Set<string>();
    try {
      if (left.length > 0) household = await core.readHousehold();
      for (; left[0]; left.shift()) {
        const sessionKey = await take(left[0]);
        if (sessionKey) sessionKeys.add(sessionKey);
      }
    } catch (error) {
      noteFailure(core, error);
      await answerDirectly(left).catch((failure) => core.log.warn('Cannot answer without the inbox', failure));
      throw new Error(`Messages have to wait, since Postgres cannot store them (${describeError(error)})`);
    } finally {
      // Only now, so that messages which came together are seen together.
      for (const sessionKey of sessionKeys) core.events.emit('received', sessionKey);
    }
  };
}

function toRequest({ config }: Core, { label }: ChannelKind, person: Person, { isGroup, sender, ...message }: Inbound) {
  // People choose their own names, so a name must not be able to pass for the rest of the line.
  const name = clip(sender.name.replace(/[[\]();"]/g, ' '), 64);
  const role = person.role === 'operator' ? 'the operator' : `user ${sender.id}, not the operator`;
  const { deliverTo, text } = message;
  return {
    ...message,
    // An invitation's code is not kept.
    text: /^\/start \w+$/.test(text) ? '/start' : text,
    source: 'chat' as const,
    personId: person.id,
    sessionKey: isGroup ? groupSessionKey(deliverTo) : choosePrivateSession(config, person, deliverTo),
    via: `${label}${isGroup ? ' group' : ''}, from ${name} (${role})`,
  };
}
