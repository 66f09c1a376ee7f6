import { type Env, isInstalled } from '../../base/environment.ts';
import { formatDuration } from '../../base/format.ts';
import { formatLocal, type Moment } from '../../base/local-time.ts';
import type { Sections } from '../../ports/report.ts';
import { readImageRecord } from '../../reporting/image-record.ts';

export interface Clock {
  /** How far the machine is ahead of Telegram. Null when they could not be compared. */
  aheadMs: number | null;
  /** Why the clock must be wrong, although by how much is not known. */
  doubt: string | null;
  fix: string;
}

const TOLERATED_MS = 2 * 60_000;
const PATIENCE_MS = 3000;

/** Compares the clock with the date on an answer from Telegram, which is asked only while the gateway uses it. */
export async function checkClock(env: Env, usesTelegram: boolean): Promise<Clock> {
  const fix = isInstalled(env)
    ? 'To set the clock, send /restart and choose the machine, or run: sudo service ntpd restart. The network must let UDP port 123 out.'
    : "Set this computer's clock, or let it take the time from the network.";
  const builtAt = (await readImageRecord(env))?.builtAt;
  const doubt = builtAt && Date.now() < Date.parse(builtAt) ? 'it shows a time before this release was built' : null;
  if (!usesTelegram) return { aheadMs: null, doubt, fix };
  try {
    const request = { method: 'HEAD', redirect: 'manual', signal: AbortSignal.timeout(PATIENCE_MS) } as const;
    const { headers } = await fetch(env.TELEGRAM_API_ROOT ?? 'https://api.telegram.org', request);
    const aheadMs = Date.now() - Date.parse(headers.get('date') ?? '');
    return Number.isNaN(aheadMs) ? { aheadMs: null, doubt, fix } : { aheadMs, doubt: null, fix };
  } catch (error) {
    // Node wraps the reason, and Bun does not.
    const { code, cause } = error as { code?: string; cause?: { code?: string } };
    const isOutOfDate = ['CERT_NOT_YET_VALID', 'CERT_HAS_EXPIRED'].includes(cause?.code ?? code ?? '');
    return { aheadMs: null, doubt: isOutOfDate ? "Telegram's certificate is not valid at its time" : doubt, fix };
  }
}

export function describeClock(sections: Sections, { aheadMs, doubt, fix }: Clock, { now, timeZone }: Moment): void {
  const isOff = aheadMs !== null && Math.abs(aheadMs) > TOLERATED_MS;
  const gap = isOff && `it is ${formatDuration(Math.abs(aheadMs))} ${aheadMs > 0 ? 'ahead of' : 'behind'} Telegram's`;
  const verdict = gap || (aheadMs === null ? 'not compared with another clock' : "agrees with Telegram's");
  sections.observed.push({ group: 'Clock', label: `${formatLocal(now, timeZone)} ${timeZone}`, value: verdict });
  const reason = gap || doubt;
  if (!reason) return;
  const message = `The clock is wrong: ${reason}. Reminders and budgets go by it.`;
  sections.findings.push({ code: 'clock.wrong', level: 'error', message });
  sections.operatorNotes.push({ kind: 'action', message: fix });
}
