import { redactDeep } from '../../base/redactor.ts';
import type { Handed } from '../../ports/core.ts';
import type { Reply } from '../../ports/feature.ts';
import type { Address } from '../../store/address.ts';
import type { Queryable } from '../../store/database/database.ts';
import { insertParcel, type Parcel } from '../../store/outbox.ts';
import { splitMedia } from './media-lines.ts';

type Needs = Handed<'db' | 'redact' | 'events'>;

export function fromReply(reply: Reply): Exclude<Reply, string> {
  return typeof reply === 'string' ? { text: reply } : { text: reply.text, html: reply.html, buttons: reply.buttons };
}

/** The model's words, then the files that its `MEDIA:` lines name by path or URL. Fetching a URL could carry data out. */
export function fromAnswer(answer: string, workspace: string, prefix?: string, isWary = false): Parcel[] {
  const { text, files } = splitMedia(answer);
  // A fence, a heading or a table counts only at the start of a line.
  const start = prefix ? `${prefix.trimEnd()}${/^\s*[`~#|]/.test(text) ? '\n' : ' '}` : '';
  return [
    ...(text.trim() ? [{ markdown: start + text }] : []),
    ...files.map((file) =>
      /^https?:\/\//i.test(file) ? { ...(!isWary && { url: file }), text: file } : { path: file, workspace },
    ),
  ];
}

export function describeParcel(parcel: Parcel): string {
  if ('path' in parcel) return `the file ${parcel.path}`;
  return 'markdown' in parcel ? parcel.markdown : parcel.text;
}

/** Within a transaction, pass its client, and emit `posted` after the commit. */
export async function post(core: Needs, address: Address, parcels: Parcel[], client?: Queryable): Promise<void> {
  for (const parcel of parcels) await insertParcel(client ?? core.db, address, redactDeep(parcel, core.redact));
  if (!client) core.events.emit('posted', address);
}
