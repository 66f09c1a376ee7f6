import { basename } from 'node:path';
import type { FetchMessageObject, MessageAddressObject } from 'imapflow';
import addressparser from 'nodemailer/lib/addressparser';
import MailComposer from 'nodemailer/lib/mail-composer';
import { formatBytes } from '../../../contract/format-bytes.ts';
import { clip, showHidden } from '../../base/format.ts';
import { redactDeep } from '../../base/redactor.ts';
import type { Desk } from './desk.ts';
import { downloadMail, openMail, withImap } from './imap.ts';
import { offerOutgoing, saveDraft } from './outgoing.ts';
import { openOwnFiles } from './read.ts';
import { isAddress } from './words.ts';

type Wish = { text: string } & Partial<
  Record<'to' | 'cc' | 'files', string[]> &
    Record<'subject' | 'replyTo' | 'forward', string> &
    Record<'replyAll' | 'draft', boolean>
>;

/** In base64 this is about the 25 MB that most servers take. */
const MOST_ATTACHED_BYTES = 18 * 2 ** 20;
const MOST_RECIPIENTS = 50;
/** Emoji and several scripts need these, one or two at a time. */
const JOINERS = /((?<![\u200c\u200d]|\ufe0f)(?:\ufe0f?[\u200c\u200d]|\ufe0f|\t))/;

/** The mail is built here, once, so that the preview describes the very bytes that a tap sends. */
export async function writeMail(desk: Desk, given: Wish, signal: AbortSignal): Promise<string> {
  const { services, mailAccount, actor } = desk;
  const wish = redactDeep(given, services.redact);
  const { replyTo, forward } = wish;
  const { original, forwarded } =
    replyTo || forward
      ? await withImap(services, mailAccount, signal, async (client) => ({
          original: replyTo ? await openMail(client, replyTo) : undefined,
          forwarded: forward ? await downloadMail(client, forward, MOST_ATTACHED_BYTES) : undefined,
        }))
      : {};
  const { to, cc } = chooseRecipients(wish, mailAccount.address, original);
  const subject = clip(wish.subject || prefix('Re', original) || prefix('Fwd', forwarded) || '', 250);
  const attachments = forwarded
    ? [
        {
          filename: 'forwarded.eml',
          content: forwarded.source,
          shown: `the mail "${clip(forwarded.envelope?.subject ?? '', 100)}", with its attachments`,
        },
      ]
    : [];
  for (const path of wish.files ?? []) {
    attachments.push({
      filename: basename(path),
      content: await (await openOwnFiles(desk)).read(path, MOST_ATTACHED_BYTES),
      shown: JSON.stringify(path),
    });
    if (attachments.reduce((sum, { content }) => sum + content.length, 0) > MOST_ATTACHED_BYTES)
      throw new Error(`Attachments can be ${MOST_ATTACHED_BYTES / 2 ** 20} MB in all. Send them in several mails.`);
  }
  const text = wish.text.replace(/\r\n?/g, '\n').trim();
  const source = await new MailComposer({
    from: { name: actor.person.isNamed ? actor.person.name : '', address: mailAccount.address },
    ...{ to, cc, subject, text, ...(original && findThread(original)) },
    attachments: attachments.map(toAttachment),
    ...{ newline: 'windows', disableFileAccess: true, disableUrlAccess: true },
  })
    .compile()
    .build();
  if (wish.draft) {
    await saveDraft(services, mailAccount, source, signal);
    return 'It is in the Drafts folder, and has not been sent.';
  }
  const lines = [
    `To: ${to.join(', ')}`,
    ...(cc.length > 0 ? [`Cc: ${cc.join(', ')}`] : []),
    `Subject: ${subject || '(none)'}`,
    ...attachments.map(({ shown, content }) => `Attached: ${shown}, ${formatBytes(content.length)}`),
    '',
    text,
  ];
  const preview = lines
    .join('\n')
    .split(JOINERS)
    .map((piece, index) => (index % 2 ? piece : showHidden(piece)))
    .join('');
  await offerOutgoing(desk, { recipients: [...to, ...cc], preview, source, repliesTo: replyTo || null });
  const where = desk.chat ? '' : ' Here they see it by sending /mail.';
  return `It has not been sent. The user is shown it with a Send button, and it goes only if they tap that.${where} Do not repeat its text.`;
}

/** An attached mail goes as it is. Servers refuse a line of over 998 bytes, so such a mail goes as an encoded file. */
function toAttachment({ filename, content }: { filename: string; content: Buffer }) {
  const isUnfit = () => /^[^\n]{999}|\0/m.test(content.toString('latin1'));
  const isEncoded = /\.(eml|mht|mhtml|mime|nws)$/i.test(filename) && isUnfit();
  return { filename, content, ...(isEncoded && { contentType: 'application/octet-stream' }) };
}

/** Bare addresses, since a name can be made to look like another address. */
function chooseRecipients(wish: Wish, own: string, original?: FetchMessageObject) {
  const typed = (entries: string[] = []) =>
    entries
      .filter((entry) => entry.trim())
      .flatMap((entry) => {
        const found = addressparser(entry, { flatten: true }).map(({ address }) => address);
        if (found.length === 0 || !found.every(isAddress))
          throw new Error(`${JSON.stringify(clip(entry, 100))} is not a mail address.`);
        return found;
      });
  const isOwn = (address: string) => address.toLowerCase() === own.toLowerCase();
  const others = (people: MessageAddressObject[] = []) =>
    people.map(({ address = '' }) => address).filter((address) => isAddress(address) && !isOwn(address));
  const { from, replyTo, to: addressed = [], cc: copied = [] } = original?.envelope ?? {};
  // A reply to one's own mail goes to those who got it.
  const answered = from?.some(({ address = '' }) => isOwn(address))
    ? others(addressed)
    : others(replyTo?.length ? replyTo : from);
  const seen = new Set<string>();
  const once = (addresses: string[]) =>
    addresses.filter((address) => !seen.has(address.toLowerCase()) && seen.add(address.toLowerCase()));
  const named = typed(wish.to);
  const to = once(named.length > 0 ? named : answered);
  const cc = once([...typed(wish.cc), ...(wish.replyAll ? others([...addressed, ...copied]) : [])]);
  if (to.length === 0 && !wish.draft) throw new Error('It has no recipient. Give an address in "to".');
  if (seen.size > MOST_RECIPIENTS) throw new Error(`A mail can go to ${MOST_RECIPIENTS} people at most.`);
  return { to, cc };
}

function prefix(word: string, mail?: FetchMessageObject): string | undefined {
  const subject = mail?.envelope?.subject ?? '';
  return mail && (subject.toLowerCase().startsWith(`${word.toLowerCase()}:`) ? subject : `${word}: ${subject}`);
}

function findThread({ envelope, headers }: FetchMessageObject) {
  const listIds = (text = '') => text.match(/<[!-;=?-~]{1,250}>/g) ?? [];
  const [inReplyTo] = listIds(envelope?.messageId);
  const earlier = listIds(headers?.toString() || undefined);
  const references = [
    ...(earlier.length > 0 ? earlier : listIds(envelope?.inReplyTo)),
    ...(inReplyTo ? [inReplyTo] : []),
  ];
  return { inReplyTo, references: references.slice(-20) };
}
