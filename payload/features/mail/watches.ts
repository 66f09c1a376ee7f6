import { clip } from '../../base/format.ts';
import type { Queryable } from '../../store/database/database.ts';
import type { Desk } from './desk.ts';
import { withImap } from './imap.ts';
import { deleteWatch, insertWatch, listWatches, type Watch } from './mail-store.ts';

type Wish = { from?: string; subject?: string; stop?: number };

const MOST_WATCHES = 20;

export function previewWatch(wish: Wish): string {
  return wish.stop ? `End mail watch ${wish.stop}.` : `Tell you of each ${describeFilter(toFilter(wish))}.`;
}

export async function changeWatches({ services, mailAccount }: Desk, wish: Wish, signal: AbortSignal): Promise<string> {
  const { db } = services;
  const { owner } = mailAccount;
  if (wish.stop) return stopWatch(db, owner, wish.stop);
  const filter = toFilter(wish);
  const watches = await listWatches(db, owner);
  const isKnown = watches.some(({ sender, subject }) => sender === filter.sender && subject === filter.subject);
  if ((filter.sender || filter.subject) && !isKnown) {
    if (watches.length >= MOST_WATCHES) throw new Error(`There are ${MOST_WATCHES} watches already. End one first.`);
    const inbox = await withImap(services, mailAccount, signal, (client) =>
      client.mailboxOpen('INBOX', { readOnly: true }),
    );
    await insertWatch(db, owner, { ...filter, seenUid: inbox.uidNext - 1, validity: String(inbox.uidValidity) });
  }
  return describeWatches(db, owner);
}

export async function stopWatch(db: Queryable, owner: string, id: number): Promise<string> {
  return (await deleteWatch(db, owner, id)) ? `Watch ${id} has ended.` : `You have no watch ${id}. /mail lists them.`;
}

export async function describeWatches(db: Queryable, owner: string): Promise<string> {
  const watches = await listWatches(db, owner);
  if (watches.length === 0) return 'I am not watching for any mail.';
  return [
    'I tell you of each new:',
    ...watches.map((watch) => `• ${describeFilter(watch)} (/mail unwatch ${watch.id})`),
  ].join('\n');
}

function toFilter({ from = '', subject = '' }: Wish): Pick<Watch, 'sender' | 'subject'> {
  return { sender: clip(from, 200) || null, subject: clip(subject, 200) || null };
}

function describeFilter({ sender, subject }: Pick<Watch, 'sender' | 'subject'>): string {
  return ['mail', sender && `from "${sender}"`, subject && `with "${subject}" in its subject`]
    .filter(Boolean)
    .join(' ');
}
