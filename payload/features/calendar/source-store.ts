import type { PersonChange } from '../../ports/feature.ts';
import type { Migration, Queryable } from '../../store/database/database.ts';
import { toStorable } from '../../store/database/state.ts';

/** A CalDAV account, which has any number of calendars, or one calendar's ICS address. */
export interface Source {
  id: number;
  owner: string;
  kind: 'caldav' | 'ics';
  name: string;
  /** The name in the vault of the password, or of the ICS address, which is a secret itself. */
  secret: string;
  /** CalDAV's login, the folder of its calendars, and the address from which it invites. */
  login: string | null;
  home: string | null;
  organizer: string | null;
  /** The URL of the calendar that gets new events, if it is one of this account's. */
  preferred: string | null;
}

export const CALENDAR_MIGRATIONS: Migration[] = [
  {
    name: 'calendar-1',
    sql: `create table calendar_sources (
        id integer generated always as identity primary key,
        owner text not null,
        kind text not null,
        name text not null,
        secret text not null,
        login text,
        home text,
        organizer text,
        preferred text)`,
  },
];

export async function listSources(db: Queryable, owner: string): Promise<Source[]> {
  return (await db.query('select * from calendar_sources where owner = $1 order by id', [owner])).rows;
}

export async function insertSource(db: Queryable, source: Omit<Source, 'id'>): Promise<void> {
  const { owner, kind, name, secret, login, home, organizer, preferred } = source;
  await db.query(
    `insert into calendar_sources (owner, kind, name, secret, login, home, organizer, preferred)
     values ($1, $2, $3, $4, $5, $6, $7, $8)`,
    [owner, kind, toStorable(name), secret, login, home, organizer, preferred],
  );
}

export async function deleteSource(db: Queryable, { id }: Source): Promise<void> {
  await db.query('delete from calendar_sources where id = $1', [id]);
}

export async function preferCalendar(db: Queryable, { id, owner }: Source, url: string): Promise<void> {
  await db.query('update calendar_sources set preferred = case when id = $2 then $3 end where owner = $1', [
    owner,
    id,
    url,
  ]);
}

export async function moveSources(db: Queryable, change: PersonChange): Promise<void> {
  if (change.kind === 'merged')
    await db.query('update calendar_sources set owner = $2 where owner = $1', [change.id, change.intoId]);
  else await db.query('delete from calendar_sources where owner = $1', [change.id]);
}
