import { afterAll, expect, test } from 'vitest';
import { features } from '../../../../payload/gateway/features.ts';
import { CORE_RULES } from '../../../../payload/store/memory/core-rules.ts';
import { eraseRows, listWordsRules } from '../../../../payload/store/memory/table-rules.ts';
import { startPostgres } from '../../../stand-ins/postgres.ts';

const postgres = await startPostgres();
afterAll(() => postgres.stop());
const { db } = await postgres.openDatabase(features.flatMap((feature) => feature.migrations ?? []));
const rules = Object.assign({}, CORE_RULES, ...features.map((feature) => feature.forgets));

const explain = (table) => `The table ${table} has not said what /forget does to it.
Add one of these to its feature, beside \`migrations\` (or to CORE_RULES, if it has no feature).

If it holds anything that a person said, asked for or was told:

  forgets: {
    ${table}: {
      owner: 'owner',           // the column with actor.owner, a session's key, or a chat's address as jsonb
      words: ['title', 'body'], // every column with such words: text, arrays or jsonb
      at: 'created_at',         // for /forget this
      label: 'draft',           // what /forget calls a row; leave it out for mere copies of a conversation
      // onlyByWords: true,     // if people set it up on purpose, so that /forget all should leave it
      // blank: "body = ''",    // if the row has to stay; otherwise it is deleted
      // where: "state = 'done'",
    },
  },

If it holds none:

  forgets: { ${table}: { keeps: 'Why nothing in it needs to be forgotten.' } },

WordsRule in payload/store/memory/table-rules.ts has the details.`;

test('every table has said what /forget does to it', async () => {
  const { rows } = await db.query(`select tablename as name from pg_tables where schemaname = 'public'`);
  const tables = rows.map(({ name }) => name);
  const missing = tables.filter((table) => !rules[table]);
  expect(missing, missing.map(explain).join('\n\n')).toEqual([]);
  expect(Object.keys(rules).sort()).toEqual(tables.sort());
});

test.each(listWordsRules(rules))('the rule for %s is SQL that runs', async (table, rule) => {
  const reach = { owners: ['operator'], matches: () => true, since: new Date() };
  expect(await db.transaction((client) => eraseRows(client, table, rule, reach))).toBe(0);
});

test.each([
  ['the operator', { owners: ['operator', 'user:telegram:1'] }, [1, 2, 3, 4]],
  ['a member', { owners: ['user:telegram:2'] }, [5, 6]],
  ['a group', { owners: ['group:-5'] }, [7]],
  ['a topic', { owners: ['group:-5:topic:9'] }, [8]],
  ['words, however deep', { owners: ['operator'], matches: (text) => text.includes('deep') }, [2]],
  ['a session', { owners: ['operator'], since: new Date('2020-01-01') }, [3]],
])('a rule reaches only the rows of %s', async (_, reach, gone) => {
  const chat = (chatId, threadId) => ({ channel: 'telegram', chatId, threadId });
  const owners = [
    null,
    'operator',
    'main',
    chat('1'),
    'user:telegram:2/discord:7',
    chat('2'),
    chat('-5'),
    chat('-5', 9),
  ];
  const left = await db.transaction(async (client) => {
    await client.query(
      `create temporary table said on commit drop as select id::integer, owner,
         case id when 2 then '{"a": [{"b": "deep"}]}' else '"plain"' end::jsonb as body,
         case id when 3 then now() else 'epoch' end as at
       from jsonb_array_elements($1) with ordinality as given (owner, id)`,
      [JSON.stringify(owners)],
    );
    await eraseRows(client, 'said', { owner: 'owner', words: ['body'], at: 'at' }, reach);
    return (await client.query('select id from said')).rows.map(({ id }) => id);
  });
  expect(owners.map((_, at) => at + 1).filter((id) => !left.includes(id))).toEqual(gone);
});
