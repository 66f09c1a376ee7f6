import type { ImapFlow } from 'imapflow';
import { formatCount } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import type { Desk } from './desk.ts';
import { openMail, provideFolder, withImap } from './imap.ts';

const UID = { uid: true };

const ACTIONS = {
  archive: (client: ImapFlow, uid: string) => move(client, uid, 'Archive'),
  inbox: (client: ImapFlow, uid: string) => move(client, uid, 'Inbox'),
  flag: (client: ImapFlow, uid: string) => client.messageFlagsAdd(uid, ['\\Flagged'], UID),
  unflag: (client: ImapFlow, uid: string) => client.messageFlagsRemove(uid, ['\\Flagged'], UID),
  read: (client: ImapFlow, uid: string) => client.messageFlagsAdd(uid, ['\\Seen'], UID),
  unread: (client: ImapFlow, uid: string) => client.messageFlagsRemove(uid, ['\\Seen'], UID),
};

export function sortMail(
  { services, mailAccount }: Desk,
  { ids, action }: { ids: string[]; action: keyof typeof ACTIONS },
  signal: AbortSignal,
) {
  return withImap(services, mailAccount, signal, async (client) => {
    const problems: string[] = [];
    for (const id of ids) {
      try {
        const { uid } = await openMail(client, id, { readOnly: false });
        if (!(await ACTIONS[action](client, String(uid)))) throw new Error('The server refused.');
      } catch (error) {
        problems.push(`${id}: ${describeError(error)}`);
      }
    }
    if (problems.length === ids.length) throw new Error(problems.join('\n'));
    const moved = action === 'archive' || action === 'inbox' ? ' A mail that has moved has a new id.' : '';
    return [`Done for ${formatCount(ids.length - problems.length, 'mail')}.${moved}`, ...problems].join('\n');
  });
}

async function move(client: ImapFlow, uid: string, use: 'Archive' | 'Inbox'): Promise<boolean> {
  // Without these, moving ends with an EXPUNGE of all that any program has marked as deleted.
  if (!['MOVE', 'UIDPLUS', 'IMAP4rev2'].some((name) => client.capabilities.has(name)))
    throw new Error('This server cannot move one mail without the risk of erasing others.');
  const path = await provideFolder(client, use);
  return (client.mailbox && client.mailbox.path === path) || Boolean(await client.messageMove(uid, path, UID));
}
