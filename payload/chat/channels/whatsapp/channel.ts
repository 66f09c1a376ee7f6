import { createHash, randomUUID } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pause } from '../../../base/timing.ts';
import { type Channel, type ChannelContext, type Listener, SendError } from '../../../ports/channel.ts';
import { type Content, type Order, OWN_ID } from '../../../whatsapp/protocol.ts';
import { createIntake } from './intake.ts';
import { type Link, locate, readLink } from './linked.ts';
import { paginate } from './paginate.ts';
import { CLOSED, type Program, startProgram } from './program.ts';

const LONGEST_WAIT_MS = 300_000;
const LOST: Record<number, string> = {
  [CLOSED.loggedOut]: 'The link has ended. It was removed on the phone, or the phone has been offline for two weeks.',
  [CLOSED.banned]: 'WhatsApp has barred this number.',
};

export function createWhatsAppChannel(context: ChannelContext): Channel {
  const { env, paths, stopping } = context;
  const link = readLink(paths) as Link;
  const passing = join(locate(paths, link.id), 'passing');
  let connected: Program | undefined;

  async function listen(listener: Listener): Promise<void> {
    const take = createIntake(context, listener);
    await rm(passing, { recursive: true, force: true }).catch(() => {});
    for (let failures = 0, status = 0; !stopping.aborted; failures++) {
      const start = { folder: locate(paths, link.id), renewVersion: status === CLOSED.aged };
      let openedAt = Infinity;
      const program: Program = startProgram(env, start, stopping, (news) => {
        if (news.is === 'message') {
          const { key } = news.message;
          take(news.message).then(
            () => program.order({ do: 'stored', key }),
            () => {},
          );
        }
        if (news.is !== 'open') return;
        [connected, openedAt] = [program, performance.now()];
        listener.report('ok', `Linked to ${link.number}.`);
      });
      const end = await program.ended;
      [connected, status] = [undefined, end.status];
      if (stopping.aborted) return;
      if (LOST[status]) return lose(listener, `${LOST[status]} Send /whatsapp to link it again.`);
      if (performance.now() - openedAt > 60_000) failures = 0;
      const isTaken = status === CLOSED.replaced;
      listener.report('degraded', isTaken ? 'Another program uses this link.' : end.reason, !isTaken);
      await pause(Math.min(1000 * 2 ** failures, LONGEST_WAIT_MS), stopping);
    }
  }

  async function lose(listener: Listener, detail: string): Promise<void> {
    listener.report('failed', detail);
    await listener.warnOperator(`I no longer get messages on WhatsApp. ${detail}`, `whatsapp-lost:${link.id}`);
  }

  async function order(given: Order): Promise<void> {
    const failure = connected ? await connected.order(given) : { kind: 'outage', message: 'WhatsApp is not connected' };
    if (failure?.kind === 'too-large') throw new RangeError(failure.message);
    if (failure) throw new SendError(failure.message, failure.kind === 'refused' ? 'chat' : 'later');
  }

  /** Files go between the two programs on the disk. */
  async function withFile<Result>(work: (path: string) => Promise<Result>): Promise<Result> {
    await mkdir(passing, { recursive: true, mode: 0o700 });
    const path = join(passing, randomUUID());
    return work(path).finally(() => rm(path, { force: true }));
  }

  return {
    blockStreaming: context.config.channels.whatsapp.blockStreaming ?? false,
    hasButtons: false,
    maxDownloadBytes: 100 * 2 ** 20,
    maxUploadBytes: 100 * 2 ** 20,
    listen,
    async prepare({ chatId: chat }, content, uniqueId = randomUUID()) {
      // A phone shows a message that comes twice with the same id only once.
      const send = (content: Content, index = 0) => {
        const hash = createHash('sha256').update(`${uniqueId}:${index}`).digest('hex');
        return order({ do: 'send', chat, content, messageId: (OWN_ID + hash).slice(0, 22).toUpperCase() });
      };
      if (!('file' in content)) return paginate(content).map((text, index) => () => send({ text }, index));
      const { name, bytes } = content.file;
      return [() => withFile((path) => writeFile(path, bytes).then(() => send({ path, name })))];
    },
    isReachable: async () => connected !== undefined,
    showTyping: ({ chatId }) => void connected?.order({ do: 'type', chat: chatId }),
    linkToStart: async (code) => `https://wa.me/${link.number.slice(1)}?text=%2Fstart%20${code}`,
    logOut: () => order({ do: 'unlink' }),
    download: ({ id: media }, maxBytes, signal) =>
      withFile(async (path) => {
        // After a start, messages that have waited come before the connection does.
        for (let waited = 0; !connected && waited < 60 && !signal.aborted; waited++) await pause(500, signal);
        await order({ do: 'download', media, maxBytes, path });
        return readFile(path);
      }),
  };
}
