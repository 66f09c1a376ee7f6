import { UserError } from '../../../contract/exit-status.ts';
import { KEYS, type Key } from '../../../contract/settings/keys.ts';
import { formatCount, formatUsd } from '../../base/format.ts';
import { localTime } from '../../base/identity.ts';
import { findDefaultAgent } from '../../config/agents.ts';
import type { Change } from '../../config/changes.ts';
import { valueAt } from '../../config/key-path.ts';
import { chooseChatModels } from '../../config/models/choose-models.ts';
import { PROFILES } from '../../config/models/providers.ts';
import { chooseQuietHours } from '../../config/quiet-hours.ts';
import { budgetSchema } from '../../config/schema/budget.ts';
import { toMilliseconds } from '../../config/schema/values.ts';
import type { Setting, SettingName } from '../../ports/settings.ts';
import { hasMachine, readRecorded } from './ask-machine.ts';
import type { Needs } from './needs.ts';
import { readAmount, readHours, readInterval, readLine, readZone } from './read-typed.ts';
import { awaitInForce, saveConfig, saveVariable } from './save.ts';

interface Entry extends Pick<Setting, 'label' | 'about' | 'example'> {
  /** Its name in the machine's record, if it is kept there. */
  key?: Key;
  /** By value. */
  choices?: [value: string, label: string][];
  read(services: Needs): string;
  /** Default: the choice's label, or else the value. */
  show?(services: Needs): string;
  save(services: Needs, typed: string): Promise<void>;
  /** What else the operator should know after a change. */
  remark?(services: Needs): string | false;
}

const ORIGINS: Record<string, string> = {
  default: 'the defaults',
  stick: 'the stick',
  apply: 'a command on the machine',
  chat: 'the chat or the dashboard',
  restore: 'a restore',
  edit: 'an edit by hand',
};

const HEARTBEAT = ['agents', 'defaults', 'heartbeat'];

const ENTRIES: Record<SettingName, Entry> = {
  profile: {
    ...ofMachine('PROFILE', 'The profile'),
    label: 'Profile',
    about: 'The models that answer. Economy costs about a tenth of balanced, and quality about four times as much.',
    choices: Object.keys(PROFILES).map((name) => [name, name]),
    remark(services) {
      const [{ model }] = chooseChatModels(services);
      const { chat } = PROFILES[services.env.PROFILE as keyof typeof PROFILES] ?? {};
      return model !== chat && `I still answer with ${model}, which was chosen by name. /model chooses another.`;
    },
  },
  name: {
    ...ofMachine('ASSISTANT_NAME', 'The name'),
    label: 'Name',
    about: 'What I call myself.',
    example: 'Ada',
    async save(services, typed) {
      const { config, env } = services;
      const name = readLine('ASSISTANT_NAME', typed, 'The name');
      if (name.length > 64) throw new UserError('That name is longer than 64 characters. Choose a shorter one.');
      await saveVariable(services, 'ASSISTANT_NAME', name, typed);
      // A name in clawdie.json would win.
      const overrides = [...dropOverride(config, 'name'), ...dropOverride(config, 'identity', 'name')];
      if (config.identity.name) overrides.push({ path: ['identity', 'name'], value: undefined });
      if (overrides.length > 0) {
        await saveConfig(services, overrides);
        env.ASSISTANT_NAME = name;
      }
      await awaitInForce(services, () => env.ASSISTANT_NAME === name);
    },
    remark: () =>
      "The name at the top of a Telegram chat is the bot's. To change that too, send /setname to @BotFather.",
  },
  timezone: {
    ...ofMachine('TIMEZONE', 'That', readZone),
    label: 'Time zone',
    about: 'The clock for reminders, quiet hours and budgets. Name the nearest large city.',
    example: 'Tokyo',
    remark: ({ env }) => `It is ${localTime(env).slice(-5)} there.`,
  },
  daily: ofBudget('daily', 'Daily budget', 'in a day', [1, 5, 10, 20]),
  monthly: ofBudget('monthly', 'Monthly budget', 'in a month', [20, 50, 100, 200]),
  updates: {
    ...ofMachine('AUTO_UPDATE', 'The update policy'),
    label: 'Updates',
    about: "What the machine does about FreeBSD's security patches. Installing them takes a restart, at a quiet hour.",
    choices: [
      ['security', 'install them'],
      ['notify', 'only tell me'],
      ['off', 'do not look'],
    ],
  },
  heartbeat: {
    label: 'Heartbeat',
    about: 'How often I go through the things that you have asked me to keep an eye on. Each time costs a model call.',
    choices: [
      ['30m', 'every 30 minutes'],
      ['2h', 'every 2 hours'],
      ['1d', 'every day'],
      ['0m', 'off'],
    ],
    example: '45m',
    read: ({ config }) =>
      toMilliseconds(config.agents.defaults.heartbeat.every) ? config.agents.defaults.heartbeat.every : '0m',
    save: (services, typed) => saveHeartbeat(services, 'every', readInterval(typed)),
  },
  quiet: {
    label: 'Quiet hours',
    about: 'When the heartbeat rests. Reminders and alerts still come.',
    choices: ['22:00-08:00', '23:00-07:00', 'off'].map((hours) => [hours, hours]),
    example: '21:30-06:30',
    read: chooseQuietHours,
    save: (services, typed) => saveHeartbeat(services, 'quietHours', readHours(typed)),
  },
  lan: {
    ...ofMachine('DASHBOARD_LAN', 'The answer'),
    label: 'Dashboard access',
    about:
      'Whether phones and laptops on your network can reach the dashboard and the sites. They use plain HTTP, so others on that network could read along.',
    choices: [
      ['yes', 'the home network'],
      ['no', 'closed'],
    ],
  },
};

export async function listSettings(services: Needs): Promise<Setting[]> {
  const recorded = await readRecorded(services);
  return listEntries(services).map(([name, entry]) => {
    const { label, about, example, key, choices = [] } = entry;
    const value = entry.read(services);
    return {
      ...{ name, label, about, example, value },
      shown: show(entry, services),
      choices: choices.map(([value, label]) => ({ value, label })),
      origin: key && recorded[key]?.value === value ? ORIGINS[recorded[key].origin] : undefined,
    };
  });
}

export async function saveSetting(services: Needs, name: SettingName, typed: string): Promise<string> {
  const [, entry] = listEntries(services).find(([known]) => known === name) ?? [];
  if (!entry) throw new UserError('There is no such setting here. /settings lists those that there are.');
  const words = typed.trim();
  const [chosen = words] = entry.choices?.find(([, label]) => label === words.toLowerCase()) ?? [];
  await entry.save(services, chosen);
  return [`${entry.label}: ${show(entry, services)}. That is in force now.`, entry.remark?.(services)]
    .filter(Boolean)
    .join(' ');
}

function listEntries({ env }: Needs): [SettingName, Entry][] {
  return (Object.entries(ENTRIES) as [SettingName, Entry][]).filter(
    ([name]) => !/^(updates|lan)$/.test(name) || hasMachine(env),
  );
}

function show(entry: Entry, services: Needs): string {
  const value = entry.read(services);
  return entry.show?.(services) ?? entry.choices?.find(([choice]) => choice === value)?.[1] ?? value;
}

function ofMachine(key: Key, subject: string, read = (typed: string) => readLine(key, typed, subject)) {
  return {
    key,
    read: ({ env }: Needs) => KEYS[key].schema.safeParse(env[key] ?? KEYS[key].default).data ?? env[key] ?? '',
    async save(services: Needs, typed: string) {
      const value = read(typed);
      await saveVariable(services, key, value);
      await awaitInForce(services, () => services.env[key] === value);
    },
  };
}

/** The limit on tokens moves with the one on dollars, or it would stop a cheap model at the same point as before. */
function ofBudget(period: 'daily' | 'monthly', label: string, span: string, amounts: number[]): Entry {
  return {
    label,
    about: `The most that I spend on models ${span}, in US dollars. The limit on tokens moves with it.`,
    choices: amounts.map((usd) => [String(usd), `$${usd}`]),
    example: period === 'daily' ? '7.50' : '75',
    read: ({ config }) => String(config.budget[period].usd ?? 'none'),
    show({ config }) {
      const { usd, tokens } = config.budget[period];
      const limits = [usd === null ? [] : formatUsd(usd), tokens === null ? [] : formatCount(tokens, 'token')];
      return limits.flat().join(' or ') || 'no limit';
    },
    save(services, typed) {
      const usd = readAmount(typed);
      const now = services.config.budget[period];
      const usual = budgetSchema.parse({})[period] as { usd: number; tokens: number };
      const perDollar = now.usd && now.tokens ? now.tokens / now.usd : usual.tokens / usual.usd;
      const staysAsItIs = usd === 0 || (now.tokens === null && now.usd !== null);
      const tokens = staysAsItIs ? now.tokens : usd && Math.round(usd * perDollar);
      return saveConfig(
        services,
        Object.entries({ usd, tokens }).map(([unit, value]) => ({ path: ['budget', period, unit], value })),
      );
    },
    remark({ config: { budget } }) {
      const [day, month] = [budget.daily.usd ?? Number.POSITIVE_INFINITY, budget.monthly.usd];
      if (budget[period].usd === 0) return 'I call no model until you raise it.';
      return month !== null && day > month && `A day is still held to the monthly budget of ${formatUsd(month)}.`;
    },
  };
}

function saveHeartbeat(services: Needs, key: string, value: string): Promise<void> {
  return saveConfig(services, [
    { path: [...HEARTBEAT, key], value },
    ...dropOverride(services.config, 'heartbeat', key),
  ]);
}

/** The changes that remove a key from the default agent's entry, where it would win. The file may have either form. */
function dropOverride(config: Needs['config'], ...key: string[]): Change[] {
  const agent = findDefaultAgent(config);
  if (!agent || valueAt(agent, key) === undefined) return [];
  const places = [
    ['list', String(config.agents.list.indexOf(agent))],
    ['entries', agent.id],
  ];
  return places.map((place) => ({ path: ['agents', ...place, ...key], value: undefined }));
}
