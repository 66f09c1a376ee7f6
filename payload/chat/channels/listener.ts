import type { ChannelKind, ChannelStatus, Listener } from '../../ports/channel.ts';
import type { Core } from '../../ports/core.ts';
import { readState, writeState } from '../../store/database/state.ts';
import { hasWritten } from '../../store/inbox.ts';
import { listCommands } from '../commands/commands.ts';
import { findFormerId, moveChat } from '../queue/move-chat.ts';
import { createReceiver } from '../queue/receive.ts';
import { publishChannelStatus } from './status.ts';

/** Ties a channel to the inbox, and keeps its status. */
export function createListener(core: Core, kind: ChannelKind): Listener {
  const { name, label } = kind;
  const operator = kind.findOperator(core);
  const heardKey = `heard:${name}:${operator?.chatId}`;
  const receive = createReceiver(core, kind, noteStranger);
  let connection: Pick<ChannelStatus, 'state' | 'detail' | 'isUnreachable'> = {
    state: 'starting',
    detail: 'Connecting.',
  };
  let stranger: string | undefined;
  let hasHeardOperator = false;

  function publish(): void {
    const hint = stranger
      ? ` The operator has never written, but user ${stranger} has. If that is you, correct ${kind.operatorSetting}.`
      : '';
    core.connections.set(name, { name, ...connection, detail: connection.detail + hint, stranger });
    void publishChannelStatus(core);
  }

  async function showStranger(userId: string): Promise<void> {
    // v0.10.0 kept no mark, but its inbox shows that the operator wrote.
    if ((await readState(core.db, heardKey)) || (await hasWritten(core.db, operator))) hasHeardOperator = true;
    if (hasHeardOperator) return;
    stranger = userId;
    publish();
  }

  function noteStranger(userId: string): void {
    // That number may be the owner's own, and their contacts are none of the log's business.
    if (name === 'whatsapp') return;
    core.log.info(`Ignored ${label} user ${userId}, who is not ${kind.operatorSetting}`);
    if (!operator || hasHeardOperator || userId === stranger) return;
    showStranger(userId).catch((error) => core.log.debug('Cannot note a stranger', error));
  }

  return {
    commands: listCommands(core),
    async receive(messages) {
      await receive(messages);
      if (hasHeardOperator || !messages.some(({ sender }) => sender.id === kind.listUsers(core).operator)) return;
      hasHeardOperator = true;
      stranger = undefined;
      publish();
      await writeState(core.db, heardKey, true);
    },
    report(state, text, isUnreachable) {
      const detail = core.redact(text);
      if (state === connection.state && detail === connection.detail) return;
      connection = { state, detail, isUnreachable: isUnreachable || undefined };
      core.log[state === 'ok' ? 'info' : 'warn'](`${label} is ${state}: ${detail}`);
      publish();
    },
    warnOperator: (text, key) =>
      core.notifyOperator(text, key).catch((error) => core.log.warn('Cannot warn the operator', error)),
    listUsers: async () =>
      (await core.readHousehold()).flatMap(({ accounts }) =>
        accounts.flatMap(({ channel, userId }) => (channel === name ? userId : [])),
      ),
    moveChat: (fromId, toId) => moveChat(core, { channel: name, chatId: fromId }, toId),
    findFormerId: (chatId) => findFormerId(core.db, { channel: name, chatId }),
    recall: () => readState(core.db, `channel:${name}`),
    remember: (value) => writeState(core.db, `channel:${name}`, value),
  };
}
