import { appendFile, rm } from 'node:fs/promises';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { addEntries } from '../../../../payload/store/memory/entries.ts';
import { indexSessions } from '../../../../payload/store/memory/index-sessions.ts';
import { findPeriod } from '../../../../payload/store/memory/period.ts';
import { searchMemory } from '../../../../payload/store/memory/search.ts';
import { listShelves, nameShelves } from '../../../../payload/store/memory/shelves.ts';
import { startSession } from '../../../../payload/store/sessions/session-store.ts';
import { appendEntry, findTranscript } from '../../../../payload/store/sessions/transcript.ts';
import { startPostgres } from '../../../stand-ins/postgres.ts';

const PHRASES = [
  ['dentists', 'The dentist is on Friday'],
  ['key', 'I left the keys with Ana'],
  ['hiking', 'We hike on Sundays'],
  ['what did I buy', 'We bought a sofa'],
  ['run', 'She is running late'],
  ['macka', 'Mačko peljem k veterinarju'],
  ['STRASSE', 'Wir wohnen in der Langen Straße'],
  ['lodz', 'Pociąg do Łodzi'],
  ['москва', 'Я был в Москве'],
  ['οδος', 'Η ΟΔΌΣ είναι κλειστή'],
  ['牙医', '我下周二要去看牙医检查'],
  ['猫', '我家的小猫很可爱'],
  ['パスポート', '来月ﾊﾟｽﾎﾟｰﾄを更新します'],
  ['iphone', '新しいiPhoneを買った'],
  ['서울', '내일 서울에서 만나요'],
  ['หมอฟัน', 'พรุ่งนี้ฉันต้องไปหาหมอฟันตอนเช้า'],
  ['مدرسة', 'ذهبت إلى المَدْرَسَة'],
  ['ספריה', 'נפגשים בספריה'],
  ['डॉक्टर', 'कल डॉक्टर से मिलना है'],
  ['4711', 'PIN=4711;'],
];
let postgres;
let db;
const add = (audience, texts) =>
  addEntries(
    db,
    texts.map((text, at) => ({ kind: 'user', audience, text, at: new Date(at) })),
  );
const find = async (reader, text) =>
  (await searchMemory(db, { readers: [reader], text, limit: 3 })).map((hit) => hit.text);

beforeAll(async () => {
  postgres = await startPostgres();
  ({ db } = await postgres.openDatabase());
  await add(
    'operator',
    PHRASES.map(([, text]) => text),
  );
});
afterAll(() => postgres.stop());

test.each(PHRASES)('%s finds "%s"', async (query, text) => {
  expect((await find('operator', query))[0]).toBe(text);
});

test('any text is stored, found by its own words, and safe as a query', async () => {
  const odd = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...`'\\&|!():*<-> a\0\ud800`) }),
  );
  let count = 0;
  await fc.assert(
    fc.asyncProperty(odd, async (text) => {
      const reader = `user:'${count++}`;
      await add(reader, [`word ${text}`]);
      expect(await find(reader, `word ${text}`)).toHaveLength(1);
    }),
    { seed: 3, numRuns: 30 },
  );
});

test('an old entry with all the words beats hundreds of newer ones with some', async () => {
  const chatter = Array.from({ length: 600 }, (_, at) => (at % 2 ? `the red sky ${at}` : `the old boat ${at}`));
  await add('user:a', ['the red boat', 'an anchor', ...chatter]);
  expect((await find('user:a', 'red boat'))[0]).toBe('the red boat');
  expect((await find('user:a', 'where is the anchor'))[0]).toBe('an anchor');
  expect((await find('user:a', 'sky'))[0]).toBe('the red sky 599');
});

test('an answer is found by its question, and never by what another person said beside it', async () => {
  const { id: sessionId } = await startSession(db, 'main');
  const turns = [
    ['user:c', 'assistant', 'Which wine shall I order?'],
    ['user:d', 'user', 'My secret'],
    ['user:c', 'user', 'The Rioja'],
  ];
  await addEntries(
    db,
    turns.map(([audience, kind, text]) => ({ audience, kind, text, sessionId, at: new Date() })),
  );
  expect(await find('user:c', 'wine')).toEqual(['Which wine shall I order?', 'The Rioja']);
});

test('a date picks one of many like entries, however old, and only for its reader', async () => {
  const weeks = Array.from({ length: 200 }, (_, week) => new Date(Date.UTC(2020, 0, 1 + 7 * week)));
  await addEntries(
    db,
    weeks.map((at) => ({ audience: 'user:e', kind: 'user', text: `swimming at ${at.getTime()}`, at })),
  );
  expect((await find('user:e', 'swimming on 15 January 2020'))[0]).toBe(`swimming at ${weeks[2].getTime()}`);
  expect(await find('user:f', 'swimming 2020-01')).toEqual([]);
});

test.each([
  ['2026-03-09', '2026-03-08', '2026-03-15'],
  ['March 9th, 2026', '2026-03-08', '2026-03-15'],
  ['the boiler in december', '2025-11-30', '2026-01-06'],
  ['May I ask about May?', undefined, undefined],
  ['in May', '2026-04-30', '2026-06-06'],
])('the period of "%s"', (query, ...days) => {
  const { from, to } = findPeriod(query, new Date('2026-06-20')) ?? {};
  expect([from, to].map((day) => day?.toISOString().slice(0, 10))).toEqual(days);
});

test('the end of a long message is found, in a piece of it', async () => {
  await add('user:b', [`${'filler words '.repeat(900)}quince jam`, '字'.repeat(3000)]);
  expect(await find('user:b', 'quince')).toEqual([expect.stringMatching(/^.{0,690}quince jam$/)]);
});

test('every entry is on exactly one of the shelves that a search takes', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 1e6 }), fc.nat(1e6), (lastId, pick) => {
      const id = 1 + (pick % lastId);
      const names = nameShelves('operator', id).map((name) => `'${name}'`);
      expect(
        listShelves(['operator'], lastId).filter(({ query, below }) => names.includes(query) && id < below),
      ).toHaveLength(1);
    }),
    { seed: 3 },
  );
});

test('the index follows a transcript that grows, is torn, moves to another group and is deleted', async () => {
  const { home } = postgres;
  const { id } = await startSession(db, 'group:-1');
  const say = (text) => appendEntry(home, id, { type: 'message', message: { role: 'user', text } });
  const seen = async (reader) => {
    await Promise.all([indexSessions(db, home), indexSessions(db, home)]);
    return (await find(reader, 'picnic')).sort();
  };
  await say('picnic one');
  await appendFile(findTranscript(home, id), '{"type":"mess');
  expect(await seen('group:-1')).toEqual(['picnic one']);
  await say('picnic two');
  expect(await seen('group:-1')).toEqual(['picnic one', 'picnic two']);
  await db.query(`update sessions set key = 'group:-2' where key = 'group:-1'`);
  expect([await seen('group:-1'), await seen('group:-2')]).toEqual([[], ['picnic one', 'picnic two']]);
  await rm(findTranscript(home, id));
  expect(await seen('operator')).toEqual([]);
});
