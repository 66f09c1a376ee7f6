import type { Migration, Queryable } from '../../store/database/database.ts';

export const VOICE_MIGRATIONS: Migration[] = [
  { name: 'voice-1', sql: 'create table voice_listeners (person_id text primary key)' },
];

export async function wantsVoice(db: Queryable, personId: string): Promise<boolean> {
  return Boolean((await db.query('select from voice_listeners where person_id = $1', [personId])).rowCount);
}

export async function chooseVoice(db: Queryable, personId: string, isOn: boolean): Promise<void> {
  const turnOn = 'insert into voice_listeners values ($1) on conflict do nothing';
  await db.query(isOn ? turnOn : 'delete from voice_listeners where person_id = $1', [personId]);
}
