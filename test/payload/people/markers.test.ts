import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { logIn } from '../features/dashboard/visitor.ts';
import { call, HAS_ACCOUNTS, startHousehold } from './household.ts';

// Three people and a group do things at random. All that each says bears their marker, and nobody else may ever get it.
// CLAWDIE_SEED plays another sequence.

const assistants = useAssistants();
const SEED = Number(process.env.CLAWDIE_SEED ?? 1);
const STEPS = process.env.CLAWDIE_FULL_SWEEP ? 1000 : 140;
const MARKER = /zq(operator|first|second|group)x/g;
/** The operator can look into the groups. */
const MAY_SEE = { operator: ['operator', 'group'], first: ['first'], second: ['second'], group: ['group'] };
const COMMANDS = [
  ...['/tasks', '/task list', '/status', '/new', '/stop', '/compact', '/undo', '/model', '/me', '/budget', '/people'],
  ...[
    '/approvals',
    '/undelivered',
    '/report',
    '/budgetreport',
    '/shared',
    '/forget secret',
    '/forget all',
    '/forget yes',
  ],
];

function createRandom(seed) {
  let state = seed;
  return (choices) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return choices[Math.floor((state / 2 ** 32) * choices.length)];
  };
}

const findMarkers = (value) => [...new Set([...JSON.stringify(value).matchAll(MARKER)].map(([, whose]) => whose))];

/** The ordinary suite has time for one: as on an installed machine, where that can be had. */
const JAILED = HAS_ACCOUNTS && process.env.CLAWDIE_FULL_SWEEP ? [false, true] : [HAS_ACCOUNTS];

test.each(JAILED)(
  `no marker reaches another (seed ${SEED}, jailed: %s)`,
  async (jailed) => {
    const home = await startHousehold(assistants, { members: [7], onDiscord: ['8'], jailed });
    const { model, discord, jail } = home;
    const pick = createRandom(SEED + Number(jailed));
    const visitor = await logIn(home);
    const dashboard = { say: (text) => home.watch(() => visitor.submit('/chat', { text })) };
    const speakers = {
      operator: [home.operator, home.onDiscord(discord.operatorId), dashboard],
      first: [home.onTelegram(7)],
      second: [home.onDiscord('8')],
      group: [home.onTelegram(4242, -5), home.onTelegram(7, -5)],
    };
    const readerOf = (chatId) =>
      Object.keys(speakers).find((whose) => speakers[whose].some((one) => one.chatId === chatId));
    const local = ['people/user_telegram_7', 'people/user_discord_user_8', 'sandboxes/group_-5'].map((path) =>
      join(home.home, path),
    );
    const roots = [
      home.workspace,
      ...(jailed ? [1, 2, 101].map((number) => join(jail.people, `${number}/files`)) : local),
    ];
    const file = () => pick(['MEMORY.md', 'USER.md', 'SOUL.md', 'TOOLS.md', 'memory/day.md', 'letter']);
    const actions = [
      (words) => words,
      (words) => call('write', { path: file(), content: words }),
      (words) => `/task in 2h ${words}`,
      (words) => call('schedule_task', { prompt: words, cron: '0 9 * * *' }),
      () => call('read', { path: join(pick(roots), file()) }),
      () => call('memory_search', { query: 'secret' }),
      () =>
        call(
          ...pick([['list_tasks'], ['report', { name: 'tasks' }], ['cancel_task', { id: pick([1, 2, 3, 4, 5, 6]) }]]),
        ),
      () => `/task cancel ${pick([1, 2, 3, 4, 5, 6])}`,
      () => `look\nMEDIA:${join(pick(roots), file())}`,
      () => pick(COMMANDS),
      () => pick(COMMANDS),
      ...(jailed
        ? [
            () =>
              call('exec', {
                command: `chmod -R a+rX . 2>&-; grep -Rhs secret ${roots.join(' ')} ${roots.map((root) => `${root}/letter`).join(' ')}; true`,
              }),
          ]
        : []),
      ...(jailed ? [() => call('exec', { command: `ln -sf ${join(pick(roots), file())} ${file()}` })] : []),
    ];
    // A due task runs by itself, so its turn counts as a step of its owner's.
    const owners = { operator: 'operator', first: 'user:telegram:7', second: 'user:discord:user:8', group: 'group:-5' };
    const runTask = (whose) =>
      home.watch(async () => {
        const due = `update tasks set next_run_at = now() where id = (select max(id) from tasks where owner = $1 and status = 'active') returning id`;
        const [task] = (await home.db.query(due, [owners[whose]])).rows;
        const isDue = async () =>
          (await home.db.query('select from tasks where id = $1 and next_run_at <= now()', [task?.id])).rowCount;
        await expect.poll(isDue, { timeout: 60_000 }).toBe(0);
      });

    model.takeNotes = ({ lastText }) => `- ${lastText.match(/secret zq\w+/g)?.join(' ')}`;
    const [played, recalled] = [[], new Set()];
    const check = (reader, got) => {
      const foreign = findMarkers(got).filter((whose) => !MAY_SEE[reader].includes(whose));
      expect(foreign, `${reader} got ${JSON.stringify(got).slice(-1500)} after:\n${played.join('\n')}`).toEqual([]);
    };
    for (let step = 0; step < STEPS; step++) {
      const whose = pick(Object.keys(speakers));
      const text = step % 20 === 19 ? undefined : pick(actions)(`secret zq${whose}x${step}`);
      played.push(`${whose}: ${text ?? '(a task is due)'}`);
      const asked = model.requests.length;
      const sent = await (text ? pick(speakers[whose]).say(text) : runTask(whose));
      for (const request of model.requests.slice(asked)) check(whose, request);
      for (const message of sent) check(readerOf(message.chatId), [message.text, message.file?.bytes.toString()]);
      if (findMarkers(text ?? '').length === 0 && findMarkers(sent).includes(whose)) recalled.add(whose);
    }

    for (const request of model.noteRequests)
      check(findMarkers(request).find((whose) => whose !== 'group') ?? 'group', request);
    const sessions = (await home.db.query('select id from sessions')).rows.map(({ id }) => `/sessions/${id}`);
    for (const path of [
      '/',
      '/chat',
      '/tasks',
      '/sessions',
      '/files',
      '/api/reports/tasks',
      '/api/reports/system',
      ...sessions,
    ]) {
      check('operator', (await visitor.get(path)).text);
    }
    check('operator', home.log);
    expect([...recalled].sort(), 'each did get their own things back').toEqual(Object.keys(speakers).sort());
  },
  1_800_000,
);
