import { UserError } from '../../../contract/exit-status.ts';
import zones from '../../../contract/settings/values/time-zones.json';
import { formatCount } from '../../base/format.ts';
import { operatorTimeZone } from '../../base/local-time.ts';
import { findKind, listNamedAccounts } from '../../chat/channels/kinds.ts';
import { describeStranger, INVITATION_DAYS, invite, type Stranger } from '../../chat/strangers.ts';
import { findByName, findNameProblem, type Household } from '../../people/household.ts';
import { GRANTS, type Grant, idFromAccount, OPERATOR, type Person } from '../../people/person.ts';
import { may } from '../../people/rights.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { changePerson, unlinkAccount } from '../../store/people/people.ts';
import { insertQuestion, listOpenQuestions, withdrawQuestions } from '../../store/people/questions.ts';
import type { Needs } from './needs.ts';

type Change = (services: Needs, person: Person, value: string, household: Household) => Promise<Reply>;

const RIGHTS = Object.keys(GRANTS) as Grant[];
const CONFIRM_MINUTES = 10;
const USAGE = [
  '/people invite NAME [member or guest]',
  '/people uninvite',
  '/people rename NAME NEW-NAME',
  '/people role NAME member or guest',
  `/people give NAME RIGHT, /people take NAME RIGHT (${RIGHTS.join(', ')})`,
  '/people share NAME PERCENT',
  '/people timezone NAME ZONE',
  '/people merge NAME OTHER-NAME',
  '/people unlink NAME USER-ID',
  '/people remove NAME',
].join('\n');

const CHANGES: Record<string, Change> = {
  rename,
  timezone: setTimeZone,
  async role({ db }, { id, name }, role) {
    await changePerson(db, id, { role: readRole(role), grants: {} });
    return `${name} is now a ${readRole(role)}, with the usual rights of one.`;
  },
  give: (services, person, right) => setRight(services, person, right, true),
  take: (services, person, right) => setRight(services, person, right, false),
  async share({ db, config }, { id, name }, typed) {
    const isDefault = /^default$/i.test(typed);
    if (!isDefault && !/^(100|\d\d?)%?$/.test(typed))
      throw new UserError('Give a whole percentage from 0 to 100, or default.');
    await changePerson(db, id, { sharePercent: isDefault ? null : Number.parseInt(typed, 10) });
    const share = isDefault ? 'the usual share' : `${Number.parseInt(typed, 10)}%`;
    return `${name} may use ${share} of the budget. All but you together may use ${config.budget.othersPercent}%.`;
  },
  async merge({ db }, { id, name }, typed, household) {
    const into = findPerson(household, typed);
    if (into.id === id) throw new UserError('Name two different people.');
    const subject = { personId: id, intoId: into.id };
    const question = await insertQuestion(
      db,
      { kind: 'merge', personId: OPERATOR, subject, choices: ['merge', 'cancel'] },
      CONFIRM_MINUTES,
    );
    const text = `Are ${name} and ${into.name} the same person? Then the accounts of both get all the conversations, files and tasks of both, and the rights of ${into.name}. It cannot be undone.`;
    return { text, buttons: offerChoices(question) };
  },
  async unlink(services, { id, name, accounts }, userId) {
    const account = accounts.find((one) => one.userId === userId);
    if (!account) throw new UserError(`${name} has no account with that user id. /people shows the ids.`);
    const isNamed = listNamedAccounts(services).operators.some((one) => idFromAccount(one) === idFromAccount(account));
    if (isNamed)
      throw new UserError(`That account is the operator's by ${findKind(account.channel)?.operatorSetting}.`);
    // Their things are kept under its id, and would go to whoever had that account if it were let in again.
    if (idFromAccount(account) === id) {
      throw new UserError(
        `That is the first account of ${name}. Let another in under a new name, and merge ${name} into that. Or remove ${name}.`,
      );
    }
    await services.db.transaction((client) => unlinkAccount(client, account));
    return `User ${userId} is no longer an account of ${name}, and is ignored.`;
  },
  async remove({ db }, { id, name }) {
    const choices = ['keep', 'erase', 'cancel'];
    const question = await insertQuestion(
      db,
      { kind: 'removal', personId: OPERATOR, subject: { personId: id }, choices },
      CONFIRM_MINUTES,
    );
    const text = `Remove ${name}? Their tasks are cancelled. Their conversations, memory, files and sites can be kept, in case they come back, or erased for good.`;
    return { text, buttons: offerChoices(question, { keep: 'Remove, keep data', erase: 'Remove and erase' }) };
  },
};

export async function runPeople(words: string, { services, actor }: ChatContext<Needs>): Promise<Reply> {
  const household: Household = [actor.person, ...actor.others];
  const [typedVerb = '', name = '', value = '', ...more] = words.split(/\s+/);
  const verb = typedVerb.toLowerCase();
  if (/^(|list)$/.test(verb)) return list(services, household);
  if (verb === 'uninvite')
    return `I withdrew ${formatCount(await withdrawQuestions(services.db, 'invitation'), 'invitation')}.`;
  if (!name || more.length > 0) return USAGE;
  if (verb === 'invite') return makeInvitation(services, household, name, value);
  if (!Object.hasOwn(CHANGES, verb)) return USAGE;
  const person = findPerson(household, name);
  if (person.id === OPERATOR && !/^(rename|timezone|unlink)$/.test(verb))
    throw new UserError('That is for the others, and not for the operator.');
  return (CHANGES[verb] as Change)(services, person, value, household);
}

export async function runMe(words: string, { services, actor }: ChatContext<Needs>): Promise<Reply> {
  const { person, others } = actor;
  const [, verb = '', value = ''] = /^(name|timezone)\s+(\S.*)$/is.exec(words) ?? [];
  if (/^timezone$/i.test(verb)) return setTimeZone(services, person, value);
  // Messages say whom they are from, so a guest cannot choose what to pass for.
  if (verb && person.role === 'guest') return "Only my operator can change a guest's name.";
  if (verb) return rename(services, person, value, [person, ...others]);
  const rights = RIGHTS.filter((right) => may(actor, right)).map((right) => GRANTS[right].replace('their', 'your'));
  return [
    `You are ${person.name}, ${person.role === 'operator' ? 'my operator' : `a ${person.role}`}. Your time zone is ${person.timeZone ?? operatorTimeZone(services)}.`,
    `You may ${['talk', 'search', 'set reminders', ...rights].join(', ')}.`,
    'To change something: /me name NAME, /me timezone Europe/Ljubljana',
  ].join('\n');
}

async function list({ db }: Needs, household: Household): Promise<string> {
  const describe = ({ name, role, accounts, grants, timeZone, sharePercent }: Person) => {
    const details = [
      ...accounts.map(({ channel, userId }) => `${findKind(channel)?.label ?? channel} user ${userId}`),
      ...Object.entries(grants).map(([right, isGiven]) => `${isGiven ? 'with' : 'without'} ${right}`),
      timeZone,
      sharePercent !== undefined && `${sharePercent}% of the budget`,
    ];
    return `• ${name}, ${role}: ${details.filter(Boolean).join(', ')}`;
  };
  const waiting = (await listOpenQuestions<Stranger>(db, 'stranger')).map(
    ({ code, subject }) => `Waiting: ${describeStranger(subject)}. Send /answer ${code} and member, guest or ignore.`,
  );
  return [...household.map(describe), ...waiting, '', USAGE].join('\n');
}

/** For a name that someone has, it adds an account to theirs. */
async function makeInvitation(services: Needs, household: Household, name: string, typedRole: string): Promise<string> {
  const known = findByName(household, name);
  // With a role it is meant for someone new, who must not get the things of whoever has the name.
  const problem = (!known || typedRole) && findNameProblem(household, name);
  if (problem) throw new UserError(problem);
  const role = readRole(typedRole || 'member');
  const code = await invite(services.db, known ? { personId: known.id } : { name, role });
  const link = await services.linkToStart(code);
  return [
    known
      ? `This adds another account to ${known.name}. Whoever uses it gets all the things and rights of ${known.name}.`
      : `This lets one person in, as ${name}, a ${role}.`,
    ...(link ? [link] : []),
    `${link ? 'Or they' : 'They'} can send me this in private: /start ${code}`,
    `It works once, within ${INVITATION_DAYS} days. /people uninvite withdraws it.`,
  ].join('\n');
}

async function rename({ db }: Needs, person: Person, name: string, people: Person[]): Promise<string> {
  const problem = findNameProblem(
    people.filter(({ id }) => id !== person.id),
    name,
  );
  if (problem) throw new UserError(problem);
  await changePerson(db, person.id, { name });
  return `${person.name} is now called ${name}.`;
}

async function setTimeZone({ db }: Needs, { id, name }: Person, typed: string): Promise<string> {
  if (id === OPERATOR) throw new UserError("The operator's time zone is the machine's. Change it with /timezone.");
  const timeZone = /^default$/i.test(typed) ? null : zones.find((zone) => zone.toLowerCase() === typed.toLowerCase());
  if (timeZone === undefined)
    throw new UserError('I do not know that time zone. Write one like Europe/Ljubljana, or default.');
  await changePerson(db, id, { timeZone });
  return `The time zone of ${name} is now ${timeZone ?? "the machine's"}.`;
}

async function setRight({ db }: Needs, { id, name, grants }: Person, typed: string, isGiven: boolean): Promise<string> {
  const right = RIGHTS.find((known) => known === typed.toLowerCase());
  if (!right) throw new UserError(`The rights are: ${RIGHTS.join(', ')}.`);
  await changePerson(db, id, { grants: { ...grants, [right]: isGiven } });
  return `${name} may ${isGiven ? 'now' : 'no longer'} ${GRANTS[right]}.`;
}

function findPerson(household: Household, name: string): Person {
  const person = name.toLowerCase() === 'me' ? household[0] : findByName(household, name);
  if (person) return person;
  throw new UserError(`Nobody has that name. There are: ${household.map((known) => known.name).join(', ')}.`);
}

function readRole(typed: string): 'member' | 'guest' {
  const role = typed.toLowerCase();
  if (role === 'member' || role === 'guest') return role;
  throw new UserError('A role is member or guest.');
}
