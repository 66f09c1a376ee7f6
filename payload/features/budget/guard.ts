import { formatPercent } from '../../base/format.ts';
import type { Moment } from '../../base/local-time.ts';
import { localDay, operatorTimeZone } from '../../base/local-time.ts';
import { findHome, OPERATOR, type Person } from '../../people/person.ts';
import type { BudgetNotice, Limit } from '../../ports/budget.ts';
import type { Using } from '../../ports/feature.ts';
import { readOthersSpending, readSpending, type Spending } from '../../store/usage.ts';
import { describeLimit, discountExcess, formatAmount, measureLimits, takeShare } from './limits.ts';

export type BudgetServices = Using<'config' | 'env' | 'db' | 'notifyOperator' | 'sendTo' | 'readHousehold'>;

/** Of each limit, unless the operator has given the person another. A group's own upkeep counts as a member. */
const SHARE_PERCENT = { member: 25, guest: 10 };

/** Why no model may be called now for this payer. A monthly limit is named before a daily one, since it lasts longer. */
export async function findStop(
  services: BudgetServices,
  payer: string,
  now = new Date(),
): Promise<BudgetNotice | undefined> {
  const { budget } = services.config;
  const moment = { now, timeZone: operatorTimeZone(services) };
  const total = await readSpending(services.db, moment);
  const findReached = (limits: Limit[]) => limits.findLast(({ state }) => state === 'reached');
  const reached = findReached(measureLimits(budget, total));
  if (payer === OPERATOR && !reached) return undefined;

  const { all, own } = await readOthersSpending(services.db, payer, moment);
  if (payer === OPERATOR) {
    const limit = findReached(
      measureLimits(budget, discountExcess(total, all, takeShare(budget, budget.othersPercent))),
    );
    return limit && toNotice(limit, moment);
  }
  const person = (await services.readHousehold()).find(({ id }) => id === payer);
  const stops = [
    { limit: findReached(measureLimits(takeShare(budget, findShare(person)), own)), whose: 'Your share of the' },
    {
      limit: findReached(measureLimits(takeShare(budget, budget.othersPercent), all)),
      whose: "The household's share of the",
    },
    { limit: reached, whose: 'The' },
  ];
  const { limit, whose } = stops.find((stop) => stop.limit) ?? {};
  if (!limit) return undefined;
  const until = limit.allowed === 0 ? '' : limit.period === 'daily' ? ' until midnight' : ' until next month';
  return {
    ...toNotice(limit, moment),
    message: `${whose} ${limit.period} budget is used up, so I cannot answer${until}. Commands and plain reminders still work. My operator can raise it.`,
  };
}

export async function describeShare(services: BudgetServices, person: Person): Promise<string> {
  const { budget } = services.config;
  const moment = { now: new Date(), timeZone: operatorTimeZone(services) };
  const limits =
    person.id === OPERATOR
      ? measureLimits(budget, await readSpending(services.db, moment))
      : measureLimits(
          takeShare(budget, findShare(person)),
          (await readOthersSpending(services.db, person.id, moment)).own,
        );
  const describe = ({ period, unit, used, allowed }: Limit) =>
    `${period === 'daily' ? 'Today' : 'This month'}: ${formatAmount(used, unit)}${allowed === null ? '' : ` of ${formatAmount(allowed, unit)}`}`;
  return limits.map(describe).join('\n');
}

function findShare(person: Person | undefined): number {
  return person?.sharePercent ?? SHARE_PERCENT[person?.role === 'guest' ? 'guest' : 'member'];
}

/** Tells the operator, once each, of the limits that are near or reached. */
export async function announceLimits(services: BudgetServices, now = new Date()): Promise<void> {
  for (const { key, message } of await listNotices(services, now)) await services.notifyOperator(message, key);
}

/** Tells someone else of the household, once each, of their shares that are nearly spent. A refusal tells of the end. */
export async function announceShare(services: BudgetServices, payer: string, now = new Date()): Promise<void> {
  const person = payer !== OPERATOR && (await services.readHousehold()).find(({ id }) => id === payer);
  const home = person && findHome(person);
  if (!home) return;
  const { budget } = services.config;
  const moment = { now, timeZone: operatorTimeZone(services) };
  const { all, own } = await readOthersSpending(services.db, payer, moment);
  const findNear = (percent: number, spending: Spending) =>
    measureLimits(takeShare(budget, percent), spending).findLast(({ state }) => state === 'near');
  const [mine, theirs] = [findNear(findShare(person), own), findNear(budget.othersPercent, all)];
  const limit = mine ?? theirs;
  if (!limit) return;
  const whose = mine ? 'Your' : "The household's";
  const until = limit.period === 'daily' ? 'midnight' : 'next month';
  const text = `${whose} share of the ${limit.period} budget is ${formatPercent(limit.fraction)} used. Once it is spent, I cannot answer you until ${until}. My operator can raise it.`;
  await services.sendTo(home, text, `share:${payer}:${toNotice(limit, moment).key}`);
}

async function listNotices(services: BudgetServices, now: Date): Promise<BudgetNotice[]> {
  const timeZone = operatorTimeZone(services);
  const limits = measureLimits(services.config.budget, await readSpending(services.db, { now, timeZone }));
  return limits.filter(({ state }) => state !== 'ok').map((limit) => toNotice(limit, { now, timeZone }));
}

function toNotice(limit: Limit, { now, timeZone }: Moment): BudgetNotice {
  const day = localDay(now, timeZone);
  return {
    state: limit.state,
    key: [limit.setting, limit.period === 'daily' ? day : day.slice(0, 7), limit.allowed, limit.state].join(':'),
    message: `${describeLimit(limit)} Send /budget to raise it, or /budgetreport to see where it went.`,
  };
}
