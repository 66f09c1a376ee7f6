import { formatUsd } from '../../base/format.ts';
import { addDays, formatLocal, localDay, type Moment } from '../../base/local-time.ts';
import { KEYS_PAGE } from '../../config/models/providers.ts';

/** Of OpenRouter's answer to `GET /key`. The account's own balance is not in it. */
type Account = Partial<Record<'limit' | 'limit_remaining' | 'limit_reset' | 'expires_at', unknown>>;

/** `occasion` stays the same for as long as the warning need not be repeated. */
type Warning = { occasion: string; text: string };

const DAY_MS = 86_400_000;
const DAYS_BEFORE_EXPIRY = [2, 14];

/** What the operator should hear about a key that still works, or has only just reached its limit. */
export function judgeAllowance(account: Account, warnPercent: number, moment: Moment): Warning[] {
  return [judgeLimit(account, warnPercent, moment.now), judgeExpiry(account, moment)].flatMap((found) => found ?? []);
}

function judgeLimit(account: Account, warnPercent: number, now: Date): Warning | undefined {
  const { limit, limit_remaining: left, limit_reset: reset } = account;
  if (typeof limit !== 'number' || typeof left !== 'number') return undefined;
  if ((limit - left) * 100 + 1e-9 < limit * warnPercent) return undefined;
  const { period = '', renewal = '' } = findPeriod(reset, now) ?? {};
  const state =
    left > 0
      ? `has ${formatUsd(left)} left of its limit of ${formatUsd(limit)}. When that is spent, I cannot answer.`
      : `has reached its limit of ${formatUsd(limit)}, so I cannot answer.`;
  return {
    occasion: `limit:${limit}:${period}:${left > 0 ? 'near' : 'reached'}`,
    text: `My OpenRouter key ${state}${renewal} Raise the limit at ${KEYS_PAGE} or send /key to give me another key.`,
  };
}

/** OpenRouter counts in UTC, and its weeks begin on Monday. */
function findPeriod(reset: unknown, now: Date): { period: string; renewal: string } | undefined {
  const day = localDay(now, 'UTC');
  const periods = [
    ['daily', day, 'at midnight UTC'],
    ['weekly', addDays(day, -((now.getUTCDay() + 6) % 7)), 'on Monday'],
    ['monthly', day.slice(0, 7), 'next month'],
  ] as const;
  const [, period, when] = periods.find(([name]) => name === reset) ?? [];
  return period === undefined ? undefined : { period, renewal: ` The limit starts afresh ${when}.` };
}

function judgeExpiry({ expires_at: given }: Account, { now, timeZone }: Moment): Warning | undefined {
  const at = typeof given === 'string' ? Date.parse(given) : Number.NaN;
  const days = DAYS_BEFORE_EXPIRY.find((before) => at - now.getTime() <= before * DAY_MS);
  if (days === undefined || at <= now.getTime()) return undefined;
  return {
    occasion: `expiry:${at}:${days}`,
    text: `My OpenRouter key expires on ${formatLocal(new Date(at), timeZone).replace(' ', ' at ')}, and I cannot answer after that. Make a new one at ${KEYS_PAGE} and send /key to give it to me.`,
  };
}
