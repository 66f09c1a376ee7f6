import { randomUUID } from 'node:crypto';
import { readdir, rm } from 'node:fs/promises';
import { replaceFile } from '../../base/replace-file.ts';
import { followSignal } from '../../base/timing.ts';
import { type Link, locate, readLink } from '../../chat/channels/whatsapp/linked.ts';
import { CLOSED, startProgram } from '../../chat/channels/whatsapp/program.ts';
import type { Needs } from './needs.ts';

interface Attempt {
  /** What the phone must scan now. */
  qr?: string;
  end(): void;
}

const LONGEST_MS = 5 * 60_000;
let attempt: Attempt | undefined;

export function readQr(): string | undefined {
  return attempt?.qr;
}

/**
 * Links in a folder of its own, so that the link in use stays until the new one has connected. Resolves once there is a
 * code to type or to scan. The operator is told of the end.
 */
export function startLinking(core: Needs, phone?: string): Promise<string> {
  attempt?.end();
  const { controller, release } = followSignal(core.stopping);
  const own: Attempt = { end: () => controller.abort('ended') };
  const timer = setTimeout(() => controller.abort(new Error('It took too long.')), LONGEST_MS);
  const id = randomUUID();
  attempt = own;

  return new Promise((resolve, reject) => {
    let isShown = false;
    function show(code: string): void {
      own.qr = phone ? undefined : code;
      isShown = true;
      resolve(code);
    }
    const finish = async (number: string) => {
      await adopt(core, { id, number });
      await core.notifyOperator(
        `WhatsApp is linked to ${number}. I answer only the numbers that you let in. For your own, send: /whatsapp allow +NUMBER me`,
      );
    };
    const fail = async (error: Error) => {
      reject(error);
      if (readLink(core.paths)?.id !== id) await rm(locate(core.paths, id), { recursive: true, force: true });
      if (isShown && controller.signal.reason !== 'ended' && !core.stopping.aborted)
        await core.notifyOperator(`WhatsApp was not linked. ${error.message} Send /whatsapp to try again.`);
    };
    pair(core, locate(core.paths, id), phone, controller, show)
      .then(finish)
      .catch(fail)
      .catch((error) => core.log.warn('Cannot tidy up after linking WhatsApp', error))
      .finally(() => {
        clearTimeout(timer);
        release();
        if (attempt === own) attempt = undefined;
      });
  });
}

/** Resolves to the number. WhatsApp ends the connection once the phone has agreed, and the next one logs in. */
async function pair(
  { env }: Needs,
  folder: string,
  phone: string | undefined,
  controller: AbortController,
  show: (code: string) => void,
): Promise<string> {
  let [number, status, wasRenewed] = ['', 0, false];
  for (let round = 0; round < 4; round++) {
    const start = { folder, phone: phone?.slice(1), renewVersion: status === CLOSED.aged };
    wasRenewed ||= start.renewVersion;
    const end = await startProgram(env, start, controller.signal, (news) => {
      if (news.is === 'qr' || news.is === 'code') show(news.is === 'qr' ? news.qr : news.code);
      if (news.is !== 'open') return;
      number = news.number;
      // The phone shows the device as linked only once the first connection has settled.
      setTimeout(() => controller.abort('linked'), 5000);
    }).ended;
    status = end.status;
    if (number && controller.signal.reason !== 'ended') return number;
    const goesOn = status === CLOSED.linked || (status === CLOSED.aged && !wasRenewed);
    if (!goesOn || controller.signal.aborted) throw new Error(end.reason);
  }
  throw new Error('WhatsApp kept closing the connection.');
}

/** Without a link, WhatsApp is off. The keys of every other link are erased. */
export async function adopt(core: Needs, link?: Link): Promise<void> {
  if (!link) attempt?.end();
  const file = locate(core.paths, 'link.json');
  await (link ? replaceFile(file, JSON.stringify(link), 0o600) : rm(file, { force: true }));
  await core.reconnectChannels?.();
  for (const name of await readdir(locate(core.paths)).catch(() => [])) {
    if (name !== 'link.json' && name !== link?.id) await rm(locate(core.paths, name), { recursive: true, force: true });
  }
}
