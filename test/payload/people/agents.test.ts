import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findIdleKeys } from '../../../payload/config/agent-problems.ts';
import { parseConfig } from '../../../payload/config/other-names.ts';
import { choosePrivateSession, findSessionAgent, findSessionOwner } from '../../../payload/people/sessions.ts';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';
import { call, startHousehold } from './household.ts';

const assistants = useAssistants();
const bind = (agentId, match) => ({ agentId, match });
const routed = parseConfig({
  agents: { entries: { home: {}, a: {}, b: {}, c: {}, d: {} } },
  bindings: [
    bind('a', { channel: 'discord' }),
    bind('b', { person: 'seven' }),
    bind('c', { channel: 'telegram', peer: { kind: 'group', id: -5 } }),
    bind('d', { peer: { id: '-5:topic:2' } }),
    bind('home', { channel: 'discord', peer: { kind: 'direct', id: '8' } }),
    bind('c', { channel: 'whatsapp', peer: { id: '12@g.us' } }),
    bind('gone', { peer: { id: '9' } }),
  ],
});

test.each([
  ['Operator', 'telegram', '1', 'main'],
  ['Operator', 'discord', 'user:1', 'agent:a:main'],
  ['Seven', 'discord', 'user:7', 'user:x/agent:b'],
  ['Seven', 'discord', 'user:8', 'user:x'],
  ['Eight', 'telegram', '9', 'user:x'],
])('%s on %s, in %s, has the session %s', (name, channel, chatId, key) => {
  const person = name === 'Operator' ? { id: 'operator', role: 'operator' } : { id: 'user:x', role: 'member' };
  expect(choosePrivateSession(routed, { ...person, name }, { channel, chatId })).toBe(key);
  expect(findSessionOwner(key)).toBe(person.id);
});

test.each([
  ['group:-5', 'c'],
  ['group:-5:topic:1', 'c'],
  ['group:-5:topic:2', 'd'],
  ['group:-6', undefined],
  ['group:discord:8', 'a'],
  ['group:12@g.us', 'c'],
  ['user:x/agent:b', 'b'],
  ['agent:gone:main', undefined],
])('%s is answered by %s', (key, id) => {
  expect(findSessionAgent(routed, key)?.id).toBe(id);
});

test('a key that has no effect gives a warning', () => {
  const agents = {
    list: [{ id: 'a' }, { id: 'b', tools: { exec: { node: 'attic' } } }],
    defaults: { cli: { model: 'x' } },
  };
  const paths = findIdleKeys(parseConfig({ agents, bindings: [bind('c', {})] }), {}).map(({ path }) => path);
  expect(paths).toEqual([
    'bindings[0].agentId',
    'agents.list[1].tools.exec.node',
    'agents.list[1]',
    'agents.defaults.cli',
  ]);
});

test('an agent has its own persona, model, tools, workspace, budget and heartbeat, and a binding lets nobody in', async () => {
  const tutor = {
    ...{ id: 'tutor', identity: { name: 'Owl', theme: 'a patient teacher' }, model: 'openrouter/vendor/small' },
    ...{ tools: { deny: ['exec'] }, budget: { daily: { usd: 1 } } },
  };
  const list = [{ id: 'main', tools: { deny: ['write'] } }, tutor, { id: 'watch', heartbeat: { every: '1s' } }];
  const bindings = [7, 9].map((id) => bind('tutor', { peer: { id } }));
  const files = { 'workspace-tutor/SOUL.md': 'Give hints.', 'workspace-tutor/MEMORY.md': 'the code is numbatix\n' };
  const home = await startHousehold(assistants, { members: [7], config: { agents: { list }, bindings }, files });
  const [pupil, last] = [home.onTelegram(7), () => home.model.requests.at(-1)];
  const listTools = () => last().tools.map((tool) => tool.function.name);

  await pupil.ask(call('write', { path: 'sums.txt', content: '1+1' }));
  expect([last().model, last().system]).toEqual([
    'vendor/small',
    expect.stringMatching(/^You are Owl.*patient.*Give hints/s),
  ]);
  expect(last().system).not.toContain('numbatix');
  expect(listTools()).not.toContain('exec');
  expect(readFileSync(join(home.home, 'people/user_telegram_7/sums.txt'), 'utf8')).toBe('1+1');
  expect(await pupil.ask('/status')).toMatch(/^Owl is idle.*vendor\/small/s);
  expect(await home.onTelegram(9).ask('hello')).toContain('I do not know you');

  await home.operator.ask('hello');
  expect([last().system, listTools()]).toEqual([
    expect.stringMatching(/^You are Clawdie/),
    expect.arrayContaining(['exec']),
  ]);
  expect(listTools()).not.toContain('write');

  home.model.script({ text: 'Dear.', usage: { prompt_tokens: 1, completion_tokens: 1, cost: 1, is_byok: false } });
  expect((await home.run(['agent', '--agent', 'tutor', '-m', 'hello'])).stdout).toBe('Dear.');
  expect(last().system).toContain('numbatix');
  expect(await pupil.ask('again')).toContain('The agent tutor has used its daily budget of $1');
  expect(await home.operator.ask('again')).toContain('You said');

  await home.operator.ask('/forget numbatix');
  await home.operator.ask('/forget yes');
  expect(readFileSync(join(home.home, 'workspace-tutor/MEMORY.md'), 'utf8')).not.toContain('numbatix');

  await home.write('workspace-watch/HEARTBEAT.md', '- Look at the kettle');
  await waitFor(() => last().system.includes('Look at the kettle'));
  expect(last().system).toContain('workspace-watch');
});
