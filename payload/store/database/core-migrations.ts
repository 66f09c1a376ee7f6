import { jobsMigration } from '../jobs.ts';
import { meaningMigration, memoryMigration } from '../memory/migration.ts';
import { peopleMigration } from '../people/migration.ts';
import type { Migration } from './database.ts';

export const coreMigrations: Migration[] = [
  {
    name: 'core-state',
    sql: 'create table gateway_state (key text primary key, value jsonb not null)',
  },
  {
    name: 'core-sessions',
    sql: `create table sessions (
        id text primary key,
        key text not null,
        current boolean not null default true,
        created_at timestamptz not null default now(),
        updated_at timestamptz not null default now(),
        bootstrap text,
        resume_ids jsonb not null default '{}');
      create unique index sessions_current on sessions (key) where current;
      create index sessions_updated on sessions (updated_at);
      create table chat_settings (key text primary key, settings jsonb not null)`,
  },
  {
    name: 'core-inbox',
    sql: `create table inbox (
        id bigint generated always as identity primary key,
        idempotency_key text unique,
        session_key text not null,
        state text not null default 'new',
        request jsonb not null,
        result jsonb,
        attempts integer not null default 0,
        tools_started text[] not null default '{}',
        created_at timestamptz not null default now());
      create index inbox_open on inbox (id) where state <> 'done';
      create index inbox_created on inbox (created_at)`,
  },
  {
    name: 'core-outbox',
    sql: `create table outbox (
        id bigint generated always as identity primary key,
        address jsonb not null,
        content jsonb not null,
        parts_sent integer not null default 0,
        parked boolean not null default false,
        created_at timestamptz not null default now());
      create table notice_keys (key text primary key, created_at timestamptz not null default now())`,
  },
  {
    name: 'core-usage',
    sql: `create table model_usage (
        id bigint generated always as identity primary key,
        at timestamptz not null default now(),
        session_key text,
        session_id text,
        source text,
        provider text not null,
        model text not null,
        input_tokens integer not null default 0,
        output_tokens integer not null default 0,
        cache_read_tokens integer not null default 0,
        cache_write_tokens integer not null default 0,
        cost_usd double precision not null default 0,
        ok boolean not null default true);
      create index model_usage_at on model_usage (at)`,
  },
  {
    // Budgets are checked at every call, which must not get slower as the month goes on. Any time zone's midnight
    // falls on a quarter of an hour.
    name: 'core-usage-quarters',
    sql: `create table usage_quarters (at timestamptz primary key, usd numeric not null, tokens bigint not null, calls bigint not null);
      create function add_to_usage_quarters() returns trigger language plpgsql as $$
      declare direction integer := tg_argv[0];
      begin
        insert into usage_quarters as q
          select date_bin('15 minutes', at, timestamptz 'epoch'), direction * sum(cost_usd::numeric),
            direction * sum(input_tokens::bigint + output_tokens + cache_read_tokens + cache_write_tokens), direction * count(*)
          from changed group by 1
        on conflict (at) do update
          set usd = q.usd + excluded.usd, tokens = q.tokens + excluded.tokens, calls = q.calls + excluded.calls;
        return null;
      end $$;
      ${sumUsageAfter('insert', 'new')} ${sumUsageAfter('delete', 'old')}
      ${sumUsageAfter('update', 'new')} ${sumUsageAfter('update', 'old')}`,
  },
  {
    name: 'core-delivery',
    sql: `alter table outbox add failures integer not null default 0, add reason text;
      create table undelivered (
        id bigint generated always as identity primary key,
        address jsonb not null,
        content jsonb not null,
        reason text not null,
        redirected boolean not null,
        given_up_at timestamptz not null default now());
      create table recent_notices (
        id bigint generated always as identity primary key,
        address jsonb not null,
        text text not null,
        created_at timestamptz not null default now())`,
  },
  memoryMigration,
  peopleMigration,
  { name: 'core-wary', sql: 'alter table sessions add wary boolean not null default false' },
  jobsMigration,
  meaningMigration,
  { name: 'core-agents', sql: 'alter table model_usage add agent_id text' },
];

function sumUsageAfter(change: string, rows: 'new' | 'old'): string {
  return `create trigger sum_${change}_${rows} after ${change} on model_usage referencing ${rows} table as changed
    for each statement execute function add_to_usage_quarters('${rows === 'new' ? 1 : -1}');`;
}
