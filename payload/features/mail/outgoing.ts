import { clip } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { findHome } from '../../people/person.ts';
import { explainRefusal, may } from '../../people/rights.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import type { Queryable } from '../../store/database/database.ts';
import { noteNotice } from '../../store/outbox.ts';
import { insertQuestion, type Question } from '../../store/people/questions.ts';
import type { Desk } from './desk.ts';
import { openMail, provideFolder, withImap } from './imap.ts';
import { adviseOnRefusal, readPassword } from './login.ts';
import {
  type Account,
  deleteOutgoing,
  findAccount,
  findOutgoing,
  insertOutgoing,
  listWaiting,
  moveOutgoing,
  type Outgoing,
} from './mail-store.ts';
import type { Needs } from './needs.ts';
import { openSmtp, Unconfirmed } from './smtp.ts';

// A mail is `waiting` for a tap, then `sending`, then `sent`, and each state is stored before the next step begins.
// Only a new tap leads out of `sending` to another attempt, so nothing is sent twice.

type Notice = Exclude<Reply, string>;

const CHOICES = ['send', 'draft', 'discard'];
const PATIENCE_MINUTES = 24 * 60;
const MOST_WAITING = 10;
const FILING_MS = 120_000;
const UNSURE =
  'I cannot tell whether this mail went out, so I have not tried again. Look in your Sent folder, or ask the recipient, before you send it again.';

export async function offerOutgoing(
  { services, actor, chat }: Desk,
  mail: Omit<Outgoing, 'id' | 'state' | 'owner' | 'code'>,
): Promise<void> {
  const { db, sendTo } = services;
  const { owner, person } = actor;
  const waiting = await listWaiting(db, owner);
  if (waiting.length >= MOST_WAITING)
    throw new Error(`${MOST_WAITING} mails are waiting for a tap already. /mail shows them.`);
  const code = await db.transaction(async (transaction) => {
    const { code } = await ask(transaction, owner);
    await insertOutgoing(transaction, { ...mail, owner, code });
    return code;
  });
  await sendTo(chat ?? findHome(person) ?? 'operator', showOutgoing({ ...mail, code }), `mail:${code}`);
}

export function showOutgoing(
  { code, preview }: Pick<Outgoing, 'code' | 'preview'>,
  opening = 'Shall I send this mail?',
): Notice {
  return {
    text: `${opening}\n\n${preview}`,
    buttons: offerChoices({ code, choices: CHOICES }, { draft: 'Keep as draft' }),
    forModel: 'A mail with a Send button. It has not been sent.',
  };
}

export async function takeTap(
  { services, actor, chat }: ChatContext<Needs>,
  { code, answer }: Question,
): Promise<Reply> {
  const isAllowed = may(actor, 'mail');
  const outcome = await carryOut(services, code, isAllowed ? answer : 'discard');
  if (chat) await noteNotice(services.db, chat, outcome.forModel ?? outcome.text).catch(() => {});
  return isAllowed ? outcome : `${explainRefusal(actor, 'mail', 'mail')}\n${outcome.text}`;
}

/** For a mail that a restart cut short, or whose question has expired. */
export async function settle(services: Needs, { code, answer }: Pick<Question, 'code' | 'answer'>): Promise<void> {
  const owner = (await findOutgoing(services.db, code))?.owner;
  const person = (await services.readHousehold()).find(({ id }) => id === owner);
  const outcome = await carryOut(services, code, person ? answer : 'discard');
  if (person) await services.sendTo(findHome(person) ?? 'operator', outcome, `mail:${code}:settled`);
}

async function carryOut(services: Needs, code: string, answer: string | null): Promise<Notice> {
  const { db } = services;
  const mail = await findOutgoing(db, code);
  const account = mail && (await findAccount(db, mail.owner));
  if (!mail || !account) return { text: 'I no longer have that mail, and have not sent it.' };
  if (mail.state === 'sent') return finish(services, account, mail, []);
  if (mail.state === 'sending') return askAgain(services, mail, `I was restarted while I was sending. ${UNSURE}`);
  if (answer === 'send') return send(services, account, mail);
  if (answer !== 'discard') {
    try {
      await saveDraft(services, account, mail.source, AbortSignal.timeout(FILING_MS));
    } catch (error) {
      return askAgain(services, mail, `I could not put this mail in your Drafts folder. ${describeError(error)}`);
    }
  }
  await deleteOutgoing(db, mail);
  if (answer)
    return {
      text: answer === 'draft' ? 'It is in your Drafts folder, and has not been sent.' : 'I have discarded that mail.',
    };
  const text = `The mail to ${name(mail.recipients)} got no tap for a day, so I put it in your Drafts folder. It has not been sent.`;
  return { text, forModel: 'A mail got no tap, and went to the Drafts folder unsent.' };
}

async function send(services: Needs, account: Account, waiting: Outgoing): Promise<Notice> {
  const mail = { ...waiting, source: redate(waiting.source) };
  let refused: string[];
  try {
    const password = await readPassword(services, account);
    const smtp = await openSmtp(account.smtp, password).catch((error) => adviseOnRefusal(error, account));
    try {
      if (!(await moveOutgoing(services.db, mail, 'waiting', 'sending')))
        return { text: 'That mail is no longer waiting.' };
      mail.state = 'sending';
      refused = await smtp.send(account.address, mail.recipients, mail.source);
    } finally {
      smtp.close();
    }
  } catch (error) {
    const cause = describeError(error);
    return askAgain(
      services,
      mail,
      error instanceof Unconfirmed ? `${cause} ${UNSURE}` : `This mail was not sent. ${cause}`,
    );
  }
  return finish(services, account, mail, refused);
}

/** The mail has gone, so nothing that fails here may be reported as a failure to send. */
async function finish(services: Needs, account: Account, mail: Outgoing, refused: string[]): Promise<Notice> {
  const { db, log } = services;
  const complain = (error: unknown) => log.warn('A mail was sent, but not all that follows could be done', error);
  await moveOutgoing(db, mail, 'sending', 'sent').catch(complain);
  const isFiled = await fileSent(services, account, mail).then(() => true, complain);
  await deleteOutgoing(db, mail).catch(complain);
  const text = [
    `Sent to ${name(mail.recipients.filter((address) => !refused.includes(address)))}.`,
    refused.length > 0 && `The server refused ${name(refused)}, so they did not get it.`,
    !isFiled && 'I could not put a copy in your Sent folder.',
  ];
  return {
    text: text.filter(Boolean).join(' '),
    forModel: `The user tapped Send, and the mail has gone${refused.length > 0 ? ', though not to everyone' : ''}.`,
  };
}

function fileSent(services: Needs, account: Account, { source, repliesTo }: Outgoing): Promise<void> {
  return withImap(services, account, AbortSignal.timeout(FILING_MS), async (client) => {
    const original = repliesTo && (await openMail(client, repliesTo, { readOnly: false }).catch(() => undefined));
    if (original) await client.messageFlagsAdd(String(original.uid), ['\\Answered'], { uid: true });
    // Gmail files what is sent by itself, a moment later. Others that do so have done it by now.
    if (client.capabilities.has('X-GM-EXT-1')) return;
    const { path } = await client.mailboxOpen(await provideFolder(client, 'Sent'));
    const id = /^Message-ID:\s*(<.*>)/im.exec(source.toString('latin1'))?.[1] as string;
    const copies = await client.search({ header: { 'message-id': id } });
    if (!(copies && copies.length > 0) && !(await client.append(path, source, ['\\Seen'])))
      throw new Error('The server refused the copy.');
  });
}

export function saveDraft(services: Needs, account: Account, source: Buffer, signal: AbortSignal): Promise<void> {
  return withImap(services, account, signal, async (client) => {
    if (!(await client.append(await provideFolder(client, 'Drafts'), source, ['\\Draft', '\\Seen'])))
      throw new Error('The server refused the draft.');
  });
}

async function askAgain({ db }: Needs, mail: Outgoing, opening: string): Promise<Notice> {
  const again = { ...mail, code: (await ask(db, mail.owner)).code };
  await moveOutgoing(db, again, mail.state, 'waiting');
  return {
    ...showOutgoing(again, opening),
    forModel: 'Sending a mail did not go well. The user was told why, and has the Send button again.',
  };
}

function ask(db: Queryable, personId: string): Promise<Question> {
  return insertQuestion(db, { kind: 'mail', personId, subject: {}, choices: CHOICES }, PATIENCE_MINUTES);
}

/** It may have waited for hours. */
function redate(source: Buffer): Buffer {
  const now = new Date().toUTCString().replace('GMT', '+0000');
  return Buffer.from(source.toString('latin1').replace(/^Date: .*/m, `Date: ${now}`), 'latin1');
}

function name(addresses: string[]): string {
  return clip(addresses.join(', '), 300);
}
