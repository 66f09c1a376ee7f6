import { findWorkspace, readWholeFile } from '../../host/workspace/workspace.ts';
import type { Handed } from '../../ports/core.ts';
import type { Request } from '../../store/inbox.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'channels' | 'stopping'>;

/** A message's first file, for a command. One from the dashboard is in the workspace already. */
export async function readAttachment(core: Needs, sessionKey: string, request: Request, maxBytes: number) {
  const { attachment, deliverTo } = request;
  const channel = core.channels.get(deliverTo?.channel ?? '');
  if (attachment && attachment.size > maxBytes) throw new Error(`The file is larger than ${maxBytes / 2 ** 20} MB.`);
  if (attachment?.path) return readWholeFile(await findWorkspace(core, sessionKey), attachment.path, maxBytes);
  if (!attachment || !channel) throw new Error('The file did not arrive. Send it again.');
  return channel.download(attachment, maxBytes, core.stopping);
}
