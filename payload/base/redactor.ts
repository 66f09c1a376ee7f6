import type { Env } from './environment.ts';

export interface Redactor {
  add(secret: string | undefined): void;
  /** Adds every variable whose name marks it as a secret. */
  addVariables(env: Env): void;
  /** Masks a text only while the work runs, since it may prove to be no secret. */
  hiding<Result>(text: string | undefined, work: () => Promise<Result>): Promise<Result>;
  redact(text: string): string;
}

const MASK = '[redacted]';
const SECRET_NAME = /(^|_)(KEY|APIKEY|TOKEN|SECRET|PASS|PASSWORD|PASSWD|CREDENTIALS?)(_HASH)?$/i;
/** Masking a shorter value would garble ordinary words. */
const SHORTEST_SECRET = 8;
/** Bot tokens and provider keys, even those that are not ours, the tickets of the dashboard's links, and webhooks' tokens. */
const SECRET_SHAPE =
  /(?<!\d)\d{6,12}:[\w-]{35}(?![\w-])|\bsk-(?:or|ant|proj)-[\w-]{20,}|\bAIza[\w-]{35}|ticket-[\da-f]{40,}|clawhook_[\da-f]{40}/g;
export const WEBHOOK_TOKEN_PREFIX = 'clawhook_';

/** Knows every variable whose name marks it as a secret. */
export function createRedactor(...sources: Env[]): Redactor {
  const lasting = new Set<string>();
  const passing = new Set<string[]>();
  let secrets: string[] = [];
  // Longest first, so that a secret that holds another is masked whole.
  const gather = () => {
    secrets = [...lasting, ...[...passing].flat()].sort((a, b) => b.length - a.length);
  };
  const add = (secret: string | undefined) => {
    if (!secret || lasting.has(secret)) return;
    for (const spelling of listSpellings(secret)) lasting.add(spelling);
    gather();
  };
  const addVariables = (env: Env) => {
    for (const [name, value] of Object.entries(env)) {
      if (SECRET_NAME.test(name)) add(value);
      add(/^[a-z]+:\/\/[^:/@]*:([^@]+)@/.exec(value ?? '')?.[1]);
    }
  };
  for (const env of sources) addVariables(env);
  return {
    add,
    addVariables,
    async hiding(text, work) {
      const spellings = listSpellings(text ?? '');
      passing.add(spellings);
      gather();
      try {
        return await work();
      } finally {
        passing.delete(spellings);
        gather();
      }
    },
    redact: (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, MASK), text).replace(SECRET_SHAPE, MASK),
  };
}

function listSpellings(secret: string): string[] {
  if (secret.length < SHORTEST_SECRET) return [];
  return [secret, JSON.stringify(secret).slice(1, -1), new URLSearchParams({ s: secret }).toString().slice(2)];
}

/** Redacts every string in a JSON value. */
export function redactDeep<Value>(value: Value, redact: Redactor['redact']): Value {
  return JSON.parse(JSON.stringify(value, (_key, part) => (typeof part === 'string' ? redact(part) : part)));
}
