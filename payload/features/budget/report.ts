import { formatCount, formatPercent, formatUsd } from '../../base/format.ts';
import type { Moment } from '../../base/local-time.ts';
import type { BudgetConfig } from '../../config/schema/budget.ts';
import type { BudgetData, Limit } from '../../ports/budget.ts';
import type { Probed, Report, Sections } from '../../ports/report.ts';
import type { ReportDefinition } from '../../ports/report-definition.ts';
import { assembleReport, attempt, DATABASE_ADVICE, emptySections, readProbe } from '../../reporting/assemble.ts';
import { type Analytics, readAnalytics, type Totals } from '../../store/usage.ts';
import { describeLimit, formatAmount, measureLimits } from './limits.ts';

const DAYS_SHOWN = 7;

type Inputs = { budget: BudgetConfig; usage: Probed<Analytics> };

export const budgetReport: ReportDefinition<Inputs, BudgetData> = {
  command: 'budgetreport',
  description: 'Spending against the limits, by model and by day',
  usesDatabase: true,
  gather: async ({ db, config }, moment) => ({
    budget: config.budget,
    usage: await attempt(readAnalytics(db, moment)),
  }),
  build: buildBudgetReport,
};

export function buildBudgetReport({ budget, usage: probed, now, timeZone }: Inputs & Moment): Report<BudgetData> {
  const sections = emptySections();
  const usage = readProbe(sections, 'model usage', probed, DATABASE_ADVICE);
  const limits = usage && measureLimits(budget, usage);
  if (limits) describeLimits(sections, limits);
  const observe = (group: string, label: string, { usd, tokens, calls }: Totals) => {
    const value = `${formatUsd(usd)}, ${formatCount(tokens, 'token')}, ${formatCount(calls, 'call')}`;
    if (calls > 0) sections.observed.push({ group, label, value });
  };
  for (const row of usage?.byModel ?? []) observe('This month by model', row.model, row);
  for (const row of usage?.bySource ?? []) observe('This month by source', row.source, row);
  for (const row of usage?.byDay.slice(-DAYS_SHOWN).reverse() ?? []) observe(`By day (${timeZone})`, row.day, row);
  return assembleReport({ name: 'budget', title: 'Budget', now }, sections, { timeZone, limits, usage });
}

function describeLimits({ observed, findings, operatorNotes }: Sections, limits: Limit[]): void {
  for (const limit of limits) {
    const { period, unit, used, allowed, fraction, state, setting: subject } = limit;
    const row = { group: period === 'daily' ? 'Today' : 'This month', label: unit === 'usd' ? 'Cost' : 'Tokens' };
    if (allowed === null) {
      observed.push({ ...row, value: `${formatAmount(used, unit)}, no limit` });
      continue;
    }
    const value = `${formatAmount(used, unit)} of ${formatAmount(allowed, unit)} (${formatPercent(fraction)})`;
    observed.push({ ...row, value, fraction });
    if (state === 'ok') continue;
    const level = state === 'reached' ? 'error' : 'warn';
    findings.push({ code: `budget.${state}`, level, subject, message: describeLimit(limit) });
    operatorNotes.push({
      kind: 'action',
      message: `If the spending is intended, raise the limit with /budget, or with: clawdie config set ${subject} AMOUNT`,
    });
  }
  if (limits.every(({ allowed }) => allowed === null)) {
    findings.push({ code: 'budget.unlimited', level: 'warn', message: 'Every limit is turned off.' });
  } else if (limits.every(({ state }) => state === 'ok')) {
    findings.push({ code: 'budget.within', level: 'info', message: 'Spending is within every limit.' });
  }
}
