import { expect, test } from 'vitest';
import { configSchema } from '../../../payload/config/schema/index.ts';
import { buildHousehold, deriveName } from '../../../payload/people/household.ts';
import { GRANTS } from '../../../payload/people/person.ts';
import { may } from '../../../payload/people/rights.ts';
import { choosePrivateSession, findSessionOwner } from '../../../payload/people/sessions.ts';

const account = (userId, isListed = false) => ({ channel: 'telegram', userId, chatId: userId, isListed });
const person = (role, grants = {}) => ({
  id: 'user:telegram:7',
  name: 'Seven',
  role,
  grants,
  accounts: [account('7')],
});
const ALL = [...Object.keys(GRANTS), 'admin'];
const MEMBER = ['files', 'shell', 'mcp', 'browser', 'publish', 'shared', 'message', 'webhooks', 'model'];

test.each([
  ['operator', { shell: false }, 'operator', ALL],
  ['operator', {}, 'group:-1', ALL.filter((right) => !['admin', 'updates', 'mail', 'calendar'].includes(right))],
  ['member', {}, 'user:telegram:7', [...MEMBER, 'mail', 'calendar']],
  ['member', { shell: false, reports: true }, 'group:-1', [...MEMBER.filter((right) => right !== 'shell'), 'reports']],
  ['guest', {}, 'user:telegram:7', []],
  ['guest', { files: true, admin: true }, 'user:telegram:7', ['files']],
])('a %s with %j, among the things of %s', (role, grants, owner, rights) => {
  expect(ALL.filter((right) => may({ person: person(role, grants), owner }, right))).toEqual(rights);
});

test.each([
  ['per-peer', 'member', 'user:telegram:7'],
  ['per-channel-peer', 'member', 'user:telegram:7/discord:user:9'],
  ['per-account-channel-peer', 'guest', 'user:telegram:7/discord:user:9'],
  ['per-channel-peer', 'operator', 'main'],
  ['main', 'member', 'main'],
  ['main', 'guest', 'user:telegram:7'],
])('with dmScope %s, a %s is in %s', (dmScope, role, key) => {
  const config = configSchema.parse({ session: { dmScope } });
  expect(choosePrivateSession(config, person(role), { channel: 'discord', chatId: 'user:9' })).toBe(key);
  expect(findSessionOwner(key)).toBe(key === 'main' ? 'operator' : 'user:telegram:7');
});

test('an account from allowFrom counts while it is listed, and the settings say who the operator is', () => {
  const stored = ['1', '2', '3'].map((id) => ({ ...person('member'), id, name: null, accounts: [account(id, true)] }));
  const household = buildHousehold(stored, { operators: [account('3')], listed: [account('1'), account('3')] });
  expect(household.map(({ name, accounts }) => [name, accounts.map(({ userId }) => userId)])).toEqual([
    ['Operator', ['3']],
    ['User1', ['1']],
  ]);
});

test.each([
  ['Žiga [the operator]', 'Žiga'],
  ['seven', 'seven-2'],
  ['Operator', 'Operator-2'],
  ['🙂', 'Someone'],
])('someone who calls themselves %s is %s', (displayName, name) => {
  expect(deriveName([person('member')], displayName)).toBe(name);
});
