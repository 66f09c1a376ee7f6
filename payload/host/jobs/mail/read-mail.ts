import { convert } from 'html-to-text';
import PostalMime, { type Address } from 'postal-mime';
import type { Letter } from '../contract.ts';
import { Allowance } from '../documents/allowance.ts';

const HTML_TO_TEXT = {
  wordwrap: false as const,
  limits: { maxDepth: 200 },
  selectors: [
    { selector: 'img', format: 'skip' },
    { selector: 'a', options: { hideLinkHrefIfSameAsText: true } },
    // Mail is laid out in tables, whose cells would otherwise run together.
    ...['td', 'th'].map((selector) => ({
      selector,
      format: 'block',
      options: { leadingLineBreaks: 1, trailingLineBreaks: 1 },
    })),
    ...['h1', 'h2', 'h3', 'h4', 'h5', 'h6'].map((selector) => ({ selector, options: { uppercase: false } })),
  ],
};

export async function readMail(source: Buffer, wanted?: number): Promise<{ value: Letter; bytes?: Uint8Array }> {
  const mail = await PostalMime.parse(source);
  const files = mail.attachments.map(({ filename, mimeType, content }, index) => ({
    name: filename || `attachment-${index + 1}`,
    mimeType,
    bytes: typeof content === 'string' ? Buffer.from(content) : new Uint8Array(content),
  }));
  // The person sees the HTML, and many senders put only "view this in a browser" in the plain part.
  const text = (mail.html && convert(mail.html, HTML_TO_TEXT).trim()) || mail.text || '';
  const value: Letter = {
    headers: {
      From: nameEach(mail.from && [mail.from]),
      'Reply-To': nameEach(mail.replyTo),
      To: nameEach(mail.to),
      Cc: nameEach(mail.cc),
    },
    subject: mail.subject ?? '',
    text: new Allowance().present(
      text
        .replace(/[\u034f\u00ad\u200b]/g, '')
        .split('\n')
        .map((line) => line.trimEnd())
        .join('\n')
        .replace(/\n{3,}/g, '\n\n')
        .trim(),
    ),
    attachments: files.map(({ bytes, ...file }) => ({ ...file, size: bytes.length })),
  };
  return { value, bytes: wanted ? files[wanted - 1]?.bytes : undefined };
}

function nameEach(addresses: Address[] = []): string[] {
  return addresses.flatMap((one) => one.group ?? one).map(({ name, address }) => `${name} <${address}>`.trim());
}
