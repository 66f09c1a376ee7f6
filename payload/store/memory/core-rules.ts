import type { TableRules } from './table-rules.ts';

const PARCEL = { owner: 'address', words: [`content->'markdown'`, `content->'text'`, `content->'path'`] };
const FOLLOWS_FILES = { keeps: 'It is an index, and follows the transcripts and notes that are erased.' };
const NO_WORDS = { keeps: 'It holds ids, settings or numbers, and nothing that was said.' };

/** What `/forget` does to the tables that belong to no feature. */
export const CORE_RULES: TableRules = {
  inbox: {
    // As `findPersonId`.
    owner: `case when starts_with(session_key, 'group:') then session_key
      when request ? 'personId' then request->>'personId'
      when request->>'via' like '%, not the operator)'
        then concat_ws(':', 'user', request#>>'{deliverTo,channel}', request#>>'{deliverTo,chatId}') end`,
    words: [
      ...['text', 'quote', 'notices', 'attachment', 'moreAttachments', 'approved'].map((key) => `request->'${key}'`),
      `result->'text'`,
      'tools_started',
    ],
    at: 'created_at',
    where: `state = 'done'`,
    // The rows stay, since they keep a repeated update out.
    blank: `request = jsonb_build_object('text', '', 'source', request->'source'), tools_started = '{}',
      result = result || '{"text": ""}'`,
  },
  outbox: { ...PARCEL, at: 'created_at' },
  undelivered: { ...PARCEL, at: 'given_up_at', label: 'undelivered message' },
  recent_notices: { owner: 'address', words: ['text'], at: 'created_at', label: 'notice' },
  questions: {
    owner: `coalesce(subject->>'owner', person_id)`,
    words: [`subject - array['owner', 'personId', 'sessionKey', 'deliverTo']`],
    at: 'created_at',
    // These are about who belongs to the household.
    where: `kind not in ('invitation', 'stranger', 'own-account', 'merge', 'removal')`,
  },
  jobs: {
    ...{ owner: 'owner', words: ['text', 'result', 'open_call'], at: 'created_at', label: 'background job' },
    // One that runs must stay within reach of `/stop`.
    blank: `text = '', result = '', open_call = null`,
  },
  allowances: { owner: 'owner', words: ['action'], label: 'standing approval', onlyByWords: true },
  sessions: { keeps: 'Its copy of the files in the prompt goes when a transcript or one of those is cut.' },
  memory_entries: FOLLOWS_FILES,
  memory_files: FOLLOWS_FILES,
  memory_vectors: FOLLOWS_FILES,
  gateway_state: { keeps: 'It is for the state of the machine. The words of a /forget go with the next one.' },
  accounts: NO_WORDS,
  chat_settings: NO_WORDS,
  migrations: NO_WORDS,
  model_usage: NO_WORDS,
  notice_keys: NO_WORDS,
  people: NO_WORDS,
  places: NO_WORDS,
  usage_quarters: NO_WORDS,
};
