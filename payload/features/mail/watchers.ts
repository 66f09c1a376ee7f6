import type { ImapFlow, MailboxObject } from 'imapflow';
import { clip, formatCount } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { pause } from '../../base/timing.ts';
import { findHome } from '../../people/person.ts';
import { may } from '../../people/rights.ts';
import type { Reply } from '../../ports/feature.ts';
import { toId, withImap } from './imap.ts';
import { LoginRefused } from './login.ts';
import { type Account, advanceWatch, listWatches } from './mail-store.ts';
import type { Needs } from './needs.ts';
import { nameFirst, searchUids } from './search.ts';

export interface Watchers {
  /** Keeps one connection open to each of these accounts, and to no other. */
  follow(accounts: Account[]): Promise<void>;
}

/** In case the server's word of a new mail is lost. */
const CHECK_MS = 5 * 60_000;
const RETRY_MS = { first: 2000, most: 10 * 60_000, refused: 60 * 60_000 };
const TELL_AFTER_MS = 6 * 3_600_000;
const MOST_TOLD = 5;

/** The server says when mail arrives (IDLE), and does the matching. No model is called. */
export function createWatchers(services: Needs): Watchers {
  const running = new Map<string, { controller: AbortController; ended: Promise<void> }>();
  return {
    async follow(accounts) {
      const household = accounts.length > 0 ? await services.readHousehold() : [];
      const wanted = accounts.filter(({ owner }) =>
        household.some((person) => person.id === owner && may({ person, owner }, 'mail')),
      );
      const toKey = ({ owner, secret }: Account) => `${owner} ${secret}`;
      for (const [key, { controller, ended }] of running) {
        if (wanted.some((account) => toKey(account) === key)) continue;
        controller.abort();
        running.delete(key);
        await ended;
      }
      for (const account of wanted.filter((one) => !running.has(toKey(one)))) {
        const controller = new AbortController();
        running.set(toKey(account), { controller, ended: keepWatching(services, account, controller.signal) });
      }
    },
  };
}

async function keepWatching(services: Needs, account: Account, signal: AbortSignal): Promise<void> {
  let [failures, failingSince] = [0, 0];
  while (!signal.aborted) {
    try {
      await withImap(services, account, signal, (client) =>
        watchInbox(services, account, client, () => (failures = 0)),
      );
      await pause(RETRY_MS.first, signal);
    } catch (error) {
      if (signal.aborted) return;
      if (failures++ === 0) failingSince = Date.now();
      if (failures === 3) services.log.warn('Cannot watch an inbox yet', error);
      const isRefused = error instanceof LoginRefused;
      if (isRefused || Date.now() - failingSince > TELL_AFTER_MS) {
        const key = `${account.secret}:failing:${new Date().toISOString().slice(0, 10)}`;
        await tell(services, account, `I cannot watch your mail just now. ${describeError(error)}`, key).catch(
          () => {},
        );
      }
      await pause(isRefused ? RETRY_MS.refused : Math.min(RETRY_MS.first * 2 ** (failures - 1), RETRY_MS.most), signal);
    }
  }
}

/** Until the connection ends. */
async function watchInbox(services: Needs, account: Account, client: ImapFlow, onChecked: () => void): Promise<void> {
  const inbox = await client.mailboxOpen('INBOX', { readOnly: true });
  let news = new AbortController();
  for (const event of ['exists', 'close']) client.on(event, () => news.abort());
  while (client.usable) {
    news = new AbortController();
    await checkInbox(services, account, client, inbox);
    onChecked();
    await pause(CHECK_MS, news.signal);
  }
}

/** Each notice has a key, so a crash before the watch has moved on tells nothing twice. */
async function checkInbox(services: Needs, account: Account, client: ImapFlow, inbox: MailboxObject): Promise<void> {
  const validity = String(inbox.uidValidity);
  const newest = inbox.exists > 0 ? ((await searchUids(client, { seq: '*' })).at(-1) ?? 0) : 0;
  for (const watch of await listWatches(services.db, account.owner)) {
    const { sender, subject, seenUid } = watch;
    // After the server has renumbered the inbox, old mail cannot be told from new.
    const isRenumbered = watch.validity !== validity;
    if (!isRenumbered && newest <= seenUid) continue;
    const criteria = { uid: `${seenUid + 1}:${newest}`, ...(sender && { from: sender }), ...(subject && { subject }) };
    const uids = isRenumbered ? [] : await searchUids(client, criteria);
    const mails =
      uids.length > 0 ? await client.fetchAll(uids.slice(-MOST_TOLD), { envelope: true }, { uid: true }) : [];
    for (const [index, { uid, envelope }] of mails.entries()) {
      const more =
        index === 0 && uids.length > MOST_TOLD
          ? `\nBefore it came ${formatCount(uids.length - MOST_TOLD, 'more mail')} like it.`
          : '';
      const notice = {
        text: `New mail from ${nameFirst(envelope?.from)}: ${clip(envelope?.subject ?? '', 200) || '(no subject)'}${more}`,
        forModel: `A notice of new mail, whose id is ${toId(inbox, uid)}`,
      };
      await tell(services, account, notice, `mail:${account.owner}:${validity}:${uid}`);
    }
    await advanceWatch(services.db, { ...watch, seenUid: newest, validity });
  }
}

async function tell({ readHousehold, sendTo }: Needs, { owner }: Account, reply: Reply, key: string): Promise<void> {
  const person = (await readHousehold()).find(({ id }) => id === owner);
  if (person) await sendTo(findHome(person) ?? 'operator', reply, key);
}
