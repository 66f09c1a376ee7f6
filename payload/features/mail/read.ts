import { createHash } from 'node:crypto';
import { formatBytes } from '../../../contract/format-bytes.ts';
import { presentPart, savePictures } from '../../agent/tools/present.ts';
import { clip } from '../../base/format.ts';
import { formatLocal, operatorTimeZone, withWeekday } from '../../base/local-time.ts';
import { describeError } from '../../base/logger.ts';
import { markStrangers } from '../../base/strangers-text.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { type Letter, MAX_DOCUMENT_BYTES } from '../../host/jobs/contract.ts';
import { runJob } from '../../host/run-job.ts';
import { type Files, openFiles } from '../../host/workspace/files.ts';
import { findWorkspace } from '../../host/workspace/workspace.ts';
import { localEnv } from '../../people/person.ts';
import { may } from '../../people/rights.ts';
import type { ToolResult } from '../../ports/tool.ts';
import type { Desk } from './desk.ts';
import { downloadMail, withImap } from './imap.ts';

interface Wish {
  id: string;
  attachment?: number;
  save?: boolean;
  part?: number;
  page?: number;
}

/** The gateway only passes the bytes on. They are parsed where tools run, which the password never reaches. */
export async function readMail(desk: Desk, wish: Wish, signal: AbortSignal): Promise<ToolResult> {
  const { services, mailAccount, actor } = desk;
  const { id, attachment, part = 1, page } = wish;
  const mail = await withImap(services, mailAccount, signal, (client) => downloadMail(client, id, MAX_DOCUMENT_BYTES));
  const host = chooseHost(services.env, desk.account);
  const present = (text: string) => presentPart(text, part, services.config.tools.maxOutputChars, markStrangers);
  // A parser's complaint can quote the mail.
  const complain = (error: unknown) => {
    throw new Error(`It cannot be read.\n${markStrangers(describeError(error))}`);
  };
  const { value: letter, bytes } = await runJob(
    host,
    'read-mail',
    { attachment },
    { input: mail.source, signal },
  ).catch(complain);
  if (!attachment) {
    const timeZone = operatorTimeZone({ env: localEnv(services.env, actor) });
    return {
      text: present(describeLetter(letter, withWeekday(formatLocal(mail.internalDate ?? new Date(), timeZone)))),
    };
  }
  const file = letter.attachments[attachment - 1];
  if (!file) throw new Error(`There is no attachment ${attachment}. That mail has ${letter.attachments.length}.`);
  if (wish.save) {
    // A folder of its own, so that the sender's choice of a name replaces no file.
    const folder = createHash('sha256').update(bytes).digest('hex').slice(0, 12);
    const path = `media/mail/${folder}/${file.name
      .replace(/[^\p{L}\p{N}.-]+/gu, '_')
      .slice(-60)
      .replace(/^\.+/, '_')}`;
    await (await openOwnFiles(desk)).write(path, bytes);
    return { text: markStrangers(`Saved as ${path}`) };
  }
  const { text, pictures } = (await runJob(host, 'read-file', { page }, { input: bytes, signal }).catch(complain))
    .value;
  const shows = part === 1 && pictures?.length && may(actor, 'files');
  return {
    text: present(`${clip(file.name, 200)}\n\n${text}`),
    images: shows ? await savePictures(await openOwnFiles(desk), pictures) : [],
  };
}

export async function openOwnFiles({ services, actor, sessionKey, account }: Desk): Promise<Files> {
  if (!may(actor, 'files')) throw new Error('This person has no right to use files.');
  return openFiles(chooseHost(services.env, account), await findWorkspace(services, sessionKey));
}

function describeLetter({ headers, subject, text, attachments }: Letter, received: string): string {
  return [
    ...Object.entries(headers).flatMap(([name, people]) =>
      people.length > 0 ? `${name}: ${clip(people.join(', '), 1000)}` : [],
    ),
    `Received: ${received}`,
    `Subject: ${clip(subject, 500)}`,
    ...attachments.map(
      ({ name, mimeType, size }, index) =>
        `Attachment ${index + 1}: ${clip(name, 200)} (${clip(mimeType, 80)}, ${formatBytes(size)})`,
    ),
    '',
    text || '(no text)',
  ].join('\n');
}
