import { ImapFlow, type ImapFlowError, type MailboxObject } from 'imapflow';
import { explainConnection } from '../../base/explain-connection.ts';
import { adviseOnRefusal, LoginRefused, readPassword } from './login.ts';
import type { Account, Server } from './mail-store.ts';
import type { Needs } from './needs.ts';

/** What each provider calls these differs, but all mark them. Gmail has no archive but "All Mail". */
const USES: Record<string, string[]> = {
  sent: ['\\Sent'],
  drafts: ['\\Drafts'],
  archive: ['\\Archive', '\\All'],
  junk: ['\\Junk'],
  trash: ['\\Trash'],
};

const GONE = 'That mail is no longer there. It may have been moved. Search for it again.';

export async function openImap(server: Server, password: string, signal?: AbortSignal): Promise<ImapFlow> {
  const { host, port, secure, user } = server;
  signal?.throwIfAborted();
  const client = new ImapFlow({
    ...{ host, port, secure, auth: { user, pass: password }, logger: false },
    // Left unset, it would go on without encryption if the server offers none.
    ...(!secure && { doSTARTTLS: true }),
    ...{ connectionTimeout: 30_000, greetingTimeout: 30_000, autoIdleDelay: 500, maxIdleTime: 4 * 60_000 },
  });
  // The command under way fails too, and an error with no listener would end the process.
  client.on('error', () => {});
  const close = () => client.close();
  signal?.addEventListener('abort', close);
  client.once('close', () => signal?.removeEventListener('abort', close));
  try {
    await client.connect();
    return client;
  } catch (error) {
    close();
    const { authenticationFailed, responseText, serverResponseCode } = error as ImapFlowError;
    if (authenticationFailed && serverResponseCode !== 'UNAVAILABLE') throw new LoginRefused(server, responseText);
    throw new Error(explainConnection(`${host}:${port}`, error));
  }
}

/** A connection lasts for one piece of work, so that an account costs nothing in between. */
export async function withImap<Result>(
  services: Needs,
  account: Account,
  signal: AbortSignal,
  work: (client: ImapFlow) => Promise<Result>,
): Promise<Result> {
  const password = await readPassword(services, account);
  const client = await openImap(account.imap, password, signal).catch((error) => adviseOnRefusal(error, account));
  try {
    return await work(client);
  } catch (error) {
    const { responseText } = error as ImapFlowError;
    throw responseText ? new Error(`${account.imap.host} answered: ${responseText}`) : error;
  } finally {
    // Not CLOSE, which would erase what another program has marked as deleted.
    await client.logout().catch(() => client.close());
  }
}

export async function listFolders(client: ImapFlow) {
  return (await client.list()).filter(({ flags }) => !flags.has('\\Noselect'));
}

/** By its use, such as `sent`, or by its name. */
export async function findFolder(client: ImapFlow, wanted: string): Promise<string | undefined> {
  const name = wanted.toLowerCase();
  if (name === 'inbox') return 'INBOX';
  const folders = await listFolders(client);
  const uses = Object.hasOwn(USES, name) ? (USES[name] as string[]) : [];
  const marked = uses.flatMap((use) => folders.filter(({ specialUse }) => specialUse === use));
  const named = folders.filter((folder) => [folder.path, folder.name].some((one) => one.toLowerCase() === name));
  return [...marked, ...named][0]?.path;
}

export async function provideFolder(client: ImapFlow, use: 'Sent' | 'Drafts' | 'Archive' | 'Inbox'): Promise<string> {
  return (await findFolder(client, use)) ?? (await client.mailboxCreate(use)).path;
}

/** It holds the folder's UIDVALIDITY, so that it never comes to mean another mail. */
export function toId({ path, uidValidity }: MailboxObject, uid: number): string {
  return `${uid}.${uidValidity.toString(36)}.${path}`;
}

/** Opens the mail's folder, and resolves to what the server says of the mail. */
export async function openMail(client: ImapFlow, id: string, { readOnly } = { readOnly: true }) {
  const [, uid, path] = /^([1-9]\d{0,9})\.\w+\.(.+)$/.exec(id) ?? [];
  if (!uid || !path) throw new Error('That is no id of a mail. Use one from mail_search.');
  const folder = await client.mailboxOpen(path, { readOnly });
  const query = { envelope: true, size: true, internalDate: true, headers: ['references'] };
  const found = toId(folder, Number(uid)) === id && (await client.fetchOne(uid, query, { uid: true }));
  if (!found) throw new Error(GONE);
  return found;
}

/** With BODY.PEEK, in a folder that is open only for reading, so it stays unread. */
export async function downloadMail(client: ImapFlow, id: string, maxBytes: number) {
  const mail = await openMail(client, id);
  if ((mail.size ?? 0) > maxBytes) throw new Error(`That mail is over the limit of ${maxBytes / 2 ** 20} MB.`);
  const fetched = await client.fetchOne(String(mail.uid), { source: true }, { uid: true });
  if (fetched === false || !fetched?.source) throw new Error(GONE);
  return { ...mail, source: fetched.source };
}
