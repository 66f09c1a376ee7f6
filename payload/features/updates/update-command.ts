import { findEndOfLife, nameRelease } from '../../../contract/end-of-life.ts';
import { explainNoReleaseCheck, hasPatches, warnOfUnlocking } from '../../../contract/update-status.ts';
import { isInstalled } from '../../base/environment.ts';
import { pause } from '../../base/timing.ts';
import type { ChatContext } from '../../ports/feature.ts';
import { listWaiting, readUpdateStatus } from '../../reporting/update-state.ts';
import { askInstaller } from './ask-installer.ts';
import { type Needs, recall, remember } from './state.ts';

const CONFIRM_WITHIN_MS = 10 * 60_000;
/** The chat's other commands, /stop among them, wait while this one is answered. */
const PATIENCE_MS = 8000;

/** `/update`, and then `/update yes`, `/update patches` or `/update no`. */
export async function runUpdateCommand(words: string, { services }: ChatContext<Needs>): Promise<string> {
  const { db, env, log } = services;
  if (!isInstalled(env) || !env.CLAWDIE_HOSTD_SOCKET) return 'I can update only a machine that Clawdie installed.';
  if (await recall(db, 'job')) return 'An update is under way. I will tell you how it ends.';
  const word = words.toLowerCase();
  if (word === 'yes' || word === 'patches') return confirm(services, word);
  await remember(db, 'offer', undefined);
  if (word === 'no') return 'I changed nothing.';
  if (word) return 'Send /update alone. It shows what is waiting, and changes nothing until you confirm.';

  const offer = makeOffer(services);
  if (services.mode === 'command') return offer;
  const early = await Promise.race([offer, pause(PATIENCE_MS)]);
  if (early) return early;
  offer.then((text) => services.sendTo('operator', text)).catch((error) => log.warn('Cannot answer /update', error));
  return 'I am looking for updates, which can take a few minutes. I will write when I know.';
}

async function makeOffer(services: Needs): Promise<string> {
  const { db, paths } = services;
  if ((await readUpdateStatus(paths))?.lastResult?.outcome === 'on-trial') {
    await remember(db, 'offer', { at: Date.now(), hasPatches: true });
    return 'An update is ready, and waits for a restart. Send /update yes to restart now.';
  }
  const answer = await askInstaller(services, { action: 'check' });
  const status = await readUpdateStatus(paths);
  if (answer.outcome !== 'unchanged' || !status) return `I could not look for updates: ${answer.message}`;
  const { freebsd, waiting, checkFailure } = status;
  const phrases = listWaiting(waiting);
  const end = findEndOfLife(status, new Date());
  const isUnhelped = end?.warning && !waiting?.nextFreebsd && !waiting?.release;
  const remarks = [
    checkFailure?.message,
    isUnhelped
      ? `${end.news} No later FreeBSD was found. If none comes, upgrade with a newer Clawdie image.`
      : end?.news,
    explainNoReleaseCheck(status),
  ].flatMap((text) => text ?? []);
  if (!waiting || phrases.length === 0)
    return [`Nothing is waiting. This machine runs FreeBSD ${freebsd}.`, ...remarks].join('\n');

  const { release, nextFreebsd } = waiting;
  const movesFreebsd = Boolean(nextFreebsd && !release);
  await remember(db, 'offer', {
    at: Date.now(),
    release: release?.name,
    movesFreebsd,
    hasPatches: hasPatches(waiting),
  });
  const largest = release ? 'the new Clawdie' : nextFreebsd && `FreeBSD ${nameRelease(nextFreebsd)}`;
  return [
    `This machine runs FreeBSD ${freebsd}. These updates are waiting:`,
    ...phrases.map((phrase) => `• ${phrase}`),
    ...remarks,
    '',
    'Installing them takes one restart. If the machine does not work afterwards, it goes back by itself.',
    ...(release && nextFreebsd
      ? ["The new Clawdie comes first. Send /update again afterwards for FreeBSD's release."]
      : []),
    ...warnOfUnlocking(status),
    'Send /update yes within ten minutes to go ahead.',
    ...(largest && hasPatches(waiting) ? [`To leave out ${largest}, send /update patches.`] : []),
  ].join('\n');
}

async function confirm({ db }: Needs, word: 'yes' | 'patches'): Promise<string> {
  const offer = await recall(db, 'offer');
  if (!offer || Math.abs(Date.now() - offer.at) > CONFIRM_WITHIN_MS) {
    return 'Send /update first, to see what would be installed.';
  }
  if (word === 'patches' && !offer.hasPatches)
    return `No patches are waiting. /update yes installs the new ${offer.release ? 'Clawdie' : 'FreeBSD'}.`;
  const chosen = word === 'yes' && { release: offer.release, movesFreebsd: offer.movesFreebsd };
  await remember(db, 'job', { at: Date.now(), by: 'operator', ...chosen });
  await remember(db, 'offer', undefined);
  return 'I have started the update. You can go on writing to me, and I will tell you before I restart.';
}
