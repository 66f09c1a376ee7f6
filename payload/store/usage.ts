import type { Moment } from '../base/local-time.ts';
import { addDays, findInstant, localDay } from '../base/local-time.ts';
import { OPERATOR } from '../people/person.ts';
import type { Queryable } from './database/database.ts';

export interface Totals {
  usd: number;
  /** Input, output and cached tokens alike. */
  tokens: number;
  calls: number;
}

export interface Spending {
  daily: Totals;
  monthly: Totals;
}

export interface Analytics extends Spending {
  /** The last 30 days in the operator's time zone, oldest first, idle days included. */
  byDay: (Totals & { day: string })[];
  /** This month, dearest first. */
  byModel: (Totals & { model: string })[];
  bySource: (Totals & { source: string })[];
}

const DAYS = 30;
const NOTHING: Totals = { usd: 0, tokens: 0, calls: 0 };

/** Summed as decimals, so that ten calls at $0.10 do reach a limit of $1. */
const TOTALS = `
  coalesce(sum(cost_usd::numeric), 0)::float8 as usd,
  coalesce(sum(input_tokens::bigint + output_tokens + coalesce(cache_read_tokens, 0) + coalesce(cache_write_tokens, 0)), 0)::float8 as tokens,
  count(*)::integer as calls`;

/** Asked around every model call, so it reads the totals by quarter hour: every zone's midnight is on one. */
export async function readSpending(db: Queryable, moment: Moment): Promise<Spending> {
  const { today, month, end } = findPeriods(moment);
  const since = (start: string) => `(
    select json_build_object('usd', coalesce(sum(usd), 0), 'tokens', coalesce(sum(tokens), 0), 'calls', coalesce(sum(calls), 0))
    from usage_quarters where at >= ${start} and at < $3)`;
  const { rows } = await db.query(`select ${since('$1')} as daily, ${since('$2')} as monthly`, [today, month, end]);
  return rows[0];
}

/** What all but the operator have spent together, and what one of them has. */
export async function readOthersSpending(
  db: Queryable,
  payer: string,
  moment: Moment,
): Promise<{ all: Spending; own: Spending }> {
  const { today, month, end } = findPeriods(moment);
  const { rows } = await db.query<Totals & { isOwn: boolean; isToday: boolean }>(
    `select person_id = $1 as "isOwn", at >= $2 as "isToday", ${TOTALS} from model_usage
     where person_id is not null and at >= $3 and at < $4 group by 1, 2`,
    [payer, today, month, end],
  );
  const add = (some: Totals[]) =>
    some.reduce(
      (sum, { usd, tokens, calls }) => ({ usd: sum.usd + usd, tokens: sum.tokens + tokens, calls: sum.calls + calls }),
      NOTHING,
    );
  const toSpending = (some: typeof rows) => ({ daily: add(some.filter(({ isToday }) => isToday)), monthly: add(some) });
  return { all: toSpending(rows), own: toSpending(rows.filter(({ isOwn }) => isOwn)) };
}

export async function readAgentSpending(db: Queryable, agentId: string, moment: Moment): Promise<Spending> {
  const { today, month, end } = findPeriods(moment);
  const select = `select ${TOTALS} from model_usage where agent_id = $1 and at >= $2 and at < $3`;
  const since = async (start: Date): Promise<Totals> => (await db.query(select, [agentId, start, end])).rows[0];
  return { daily: await since(today), monthly: await since(month) };
}

export async function readSessionUsage(db: Queryable, sessionId: string) {
  const select = `select coalesce(sum(input_tokens), 0)::float8 as "inputTokens",
    coalesce(sum(output_tokens), 0)::float8 as "outputTokens", coalesce(sum(cost_usd), 0) as "estimatedCostUsd"
    from model_usage where session_id = $1`;
  return (await db.query<Record<'inputTokens' | 'outputTokens' | 'estimatedCostUsd', number>>(select, [sessionId]))
    .rows[0];
}

/** In the last 24 hours. */
export async function readRecentUsage(db: Queryable, source: string): Promise<Totals> {
  const select = `select ${TOTALS} from model_usage where source = $1 and at > now() - interval '1 day'`;
  return (await db.query(select, [source])).rows[0];
}

export interface UsageRow {
  /** A person's id, or a group's key for the upkeep of its memory. */
  payer: string;
  agentId?: string;
  sessionKey: string;
  sessionId?: string;
  source: string;
  provider: string;
  model: string;
  costUsd: number;
  ok: boolean;
  /** Input, output, read from the cache, and written to it. */
  tokens: number[];
}

export async function insertUsage(db: Queryable, row: UsageRow): Promise<void> {
  const { payer, sessionKey, sessionId, source, provider, model, costUsd, ok, tokens, agentId } = row;
  await db.query(
    `insert into model_usage (person_id, session_key, session_id, source, provider, model, cost_usd, ok,
       input_tokens, output_tokens, cache_read_tokens, cache_write_tokens, agent_id)
     values (nullif($1, '${OPERATOR}'), $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)`,
    [payer, sessionKey, sessionId, source, provider, model, costUsd, ok, ...tokens, agentId],
  );
}

export async function readAnalytics(db: Queryable, moment: Moment): Promise<Analytics> {
  const { month, end } = findPeriods(moment);
  const group = async (column: string) => {
    const sql = `select ${column}, ${TOTALS} from model_usage where at >= $1 and at < $2 group by 1`;
    return (await db.query(`${sql} order by usd desc, tokens desc, 1`, [month, end])).rows;
  };
  const [spending, byDay, byModel, bySource] = await Promise.all([
    readSpending(db, moment),
    readDays(db, moment, end),
    group(`provider || '/' || model as model`),
    group('source'),
  ]);
  return { ...spending, byDay, byModel, bySource };
}

async function readDays(db: Queryable, { now, timeZone }: Moment, end: Date): Promise<Analytics['byDay']> {
  const today = localDay(now, timeZone);
  const days = Array.from({ length: DAYS }, (_, index) => addDays(today, index + 1 - DAYS));
  const starts = days.map((day) => findInstant(day, '00:00', timeZone));
  const { rows } = await db.query<Totals & { bucket: number }>(
    `select width_bucket(at, $1::timestamptz[]) as bucket, ${TOTALS}
     from model_usage where at >= $2 and at < $3 group by 1`,
    [starts, starts[0], end],
  );
  const totals = new Map(rows.map(({ bucket, ...rest }) => [bucket - 1, rest]));
  return days.map((day, index) => ({ day, ...(totals.get(index) ?? NOTHING) }));
}

/** Worked out here, since PostgreSQL need not know a zone by the same name. */
function findPeriods({ now, timeZone }: Moment) {
  const day = localDay(now, timeZone);
  const startOf = (date: string) => findInstant(date, '00:00', timeZone);
  return { today: startOf(day), month: startOf(`${day.slice(0, 7)}-01`), end: startOf(addDays(day, 1)) };
}
