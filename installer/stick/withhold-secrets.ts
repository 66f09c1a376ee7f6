import { STATE_PREFIX } from '../../contract/fingerprint.ts';
import { type Given, KEY_NAMES, KEYS, type Key } from '../../contract/settings/keys.ts';
import type { Facts, Install, Pool } from '../../inspect/facts.ts';
import { decide } from '../decide/decide.ts';
import type { Question } from '../decide/decision.ts';
import { findStartable } from '../decide/find-install.ts';
import { digestSettings, mergeApplied, parseApplied } from '../settings/applied-settings.ts';
import { toState } from '../state/install-state.ts';

export const SECRET_KEYS = KEY_NAMES.filter((key) => KEYS[key].secret);

/** The secrets that REMOVE_SECRETS asks to have taken off the stick. */
export function listRemovable(given: Given): Key[] {
  const { REMOVE_SECRETS: asked = 'no' } = given;
  return SECRET_KEYS.filter(
    (key) => given[key] && (asked === 'all' || (asked === 'yes' && key !== 'ENCRYPT_PASSWORD')),
  );
}

/** In place of a digest that was made from a secret. */
export const WITHHELD = 'withheld';

const DIGEST = /(?<= )[0-9a-f]{8}\b/;

/** The secrets among the settings that the install already has, or knows to pass over. */
export function findKeptSecrets(facts: Facts, given: Given): Key[] {
  const install = findStartable(facts, given);
  if (!install) return [];
  const { applied, superseded = '' } = toState(install.state);
  const digests = digestSettings(install.fingerprint['install-uuid'] ?? '', given);
  const isKnown = (key: Key) => [applied, superseded].some((list) => parseApplied(list)[key] === digests[key]);
  return SECRET_KEYS.filter((key) => digests[key] && isKnown(key));
}

/**
 * Settings that decide on withheld facts as the true ones do on the true facts. A kept secret is left blank, which
 * means "keep". A `retyped` one is neither the install's nor the one that the last boot read.
 */
export function standInForSecrets(given: Given, kept: Key[], retyped: Key[] = []): Given {
  const settings = { ...given };
  for (const key of SECRET_KEYS.filter((secret) => given[secret])) {
    if (retyped.includes(key)) settings[key] = 'retyped';
    else if (kept.includes(key)) delete settings[key];
    else settings[key] = WITHHELD;
  }
  return settings;
}

/** An install's state has digests of its passwords, and other programs may keep anything in a property. */
export function withholdSecrets(facts: Facts): Facts {
  const isNeeded = (name: string) =>
    /^(org\.clawdie[.:]|reservation$|keylocation$)/.test(name) && !name.startsWith(STATE_PREFIX);
  const clean = (pool: Pool): Pool => ({
    ...pool,
    datasets: pool.datasets?.map((dataset) => ({
      ...dataset,
      properties: Object.fromEntries(Object.entries(dataset.properties).filter(([name]) => isNeeded(name))),
    })),
  });
  return changeInstalls({ ...facts, pools: facts.pools?.map(clean) }, ({ pool, state }) => ({
    pool: clean(pool),
    state: Object.fromEntries(Object.entries(state).map(([field, value]) => [field, withholdDigests(field, value)])),
  }));
}

/**
 * As `withholdSecrets`, but an upgrade that failed with these very settings stays recognisable. Its name is a digest
 * of all of them, so it gets the name that it has with the stand-ins.
 */
export function withholdAndRename(question: Question, kept: Key[]): Facts {
  const facts = withholdSecrets(question.facts);
  if (!facts.installs.some(({ state }) => state.failed || state.attempts)) return facts;
  const name = nameUpgrade(question);
  const standIn = nameUpgrade({ ...question, facts, given: standInForSecrets(question.given, kept) });
  if (!name || !standIn) return facts;
  return changeInstalls(facts, ({ state }, index) => {
    const before = toState(question.facts.installs[index]?.state ?? {});
    const fields = (['failed', 'attempts'] as const).filter((field) => before[field].startsWith(name));
    const renamed = fields.map((field) => [field, before[field].replace(name, standIn)]);
    return { state: { ...state, ...Object.fromEntries(renamed) } };
  });
}

export function changeInstalls(facts: Facts, change: (install: Install, index: number) => Partial<Install>): Facts {
  return { ...facts, installs: facts.installs.map((install, index) => ({ ...install, ...change(install, index) })) };
}

function nameUpgrade(question: Question): string | undefined {
  const facts = changeInstalls(question.facts, ({ state }) => ({ state: { ...state, failed: '', attempts: '' } }));
  const decision = decide({ ...question, facts, given: { ...question.given, INSTALL_MODE: 'upgrade' } });
  return 'identity' in decision ? decision.identity : undefined;
}

/** They stand as `KEY=digest` in two fields, and as `<release> <digest>` in others. */
function withholdDigests(field: string, value: string): string {
  if (field !== 'applied' && field !== 'superseded') return value.replace(DIGEST, WITHHELD);
  // A key of a later release may be a secret too.
  const secrets = Object.keys(parseApplied(value)).filter((key) => KEYS[key as Key]?.secret !== false);
  return mergeApplied(value, Object.fromEntries(secrets.map((key) => [key, WITHHELD])));
}
