import { chmodSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { makeFolder, makeHome } from '../payload/config/scratch-home.ts';
import { useAssistant } from '../stand-ins/use-assistant.ts';
import { PAGES, ROOT } from './pages.ts';

const SCRIPTS = {
  'npm start --': 'clawdie-install rehearse',
  'npm run image --': 'clawdie-iso build',
  'npm run inspect --': 'clawdie-install inspect',
};

/** The lines of the manual's `sh` blocks that call one of the three programs. Optional parts are left out. */
const COMMANDS = Object.entries(PAGES).flatMap(([page, text]) => {
  let script = [...text.matchAll(/```sh\n(.*?)```/gs)].map(([, block]) => block.replaceAll('\\\n', '')).join('');
  for (const [short, long] of Object.entries(SCRIPTS)) script = script.replaceAll(`${short} `, `${long} `);
  return [...script.matchAll(/^ *(sudo )?(clawdie(?:-\w+)?) ((?:'[^']*'|[^'\n#])+)/gm)].map(
    ([, sudo, program, rest]) => {
      const words = [...rest.replace(/ \[--[^\]]*\]/g, '').matchAll(/'([^']*)'|\S+/g)];
      const args = words.map(([word, quoted]) => quoted ?? word);
      return { page, sudo, program, args, flags: rest.match(/--[\w-]+(?=(?:[^']*'[^']*')*[^']*$)/g) ?? [] };
    },
  );
});

const describe = ({ page, program, args }) => `${page}: ${program} ${args.join(' ')}`;
const runBundle = (program, args, options = {}) =>
  execa(process.execPath, [join(ROOT, 'dist', `${program}.js`), ...args], { reject: false, all: true, ...options });

const assistant = useAssistant({ start: false });

test('every `clawdie config` works, in the order of its page', async () => {
  const homes = {};
  const commands = COMMANDS.filter(({ program, args }) => program === 'clawdie' && args[0] === 'config');
  expect(commands.length).toBeGreaterThan(20);
  for (const command of commands) {
    homes[command.page] ??= makeHome(undefined, { BOT_TOKEN: '1:token' });
    expect(await homes[command.page].config(...command.args.slice(1)), describe(command)).toMatchObject({
      exitCode: 0,
    });
  }
});

test("the assistant's other commands work, but for those that wait for a person", async () => {
  const cwd = makeFolder();
  mkdirSync(join(cwd, 'public'));
  writeFileSync(join(cwd, 'public/index.html'), '<p>A site</p>');
  const commands = COMMANDS.filter(
    ({ program, sudo, args }) =>
      program === 'clawdie' && !sudo && !['config', 'gateway', 'set-operator', 'configure'].includes(args[0]),
  );
  expect(commands.length).toBeGreaterThan(5);
  for (const command of commands)
    expect(await assistant.run(command.args, { cwd }), describe(command)).toMatchObject({ exitCode: 0 });
});

// A rehearsed backup is slow, and installer/backup/rehearsal.test.ts runs the same commands.
test("the installer's commands that need neither a stick nor a backup work", async () => {
  const cwd = makeFolder();
  // As root, the embedded PostgreSQL runs as nobody.
  chmodSync(cwd, 0o755);
  cpSync(join(ROOT, 'examples/setup.txt'), join(cwd, 'setup.txt'));
  const commands = COMMANDS.filter(
    ({ page, program, sudo, args }) =>
      program === 'clawdie-install' &&
      !sudo &&
      page !== 'docs/reference/backup-storage.md' &&
      !args.some((word) => word === '--serve' || word.startsWith('/path/to/')),
  );
  expect(commands.length).toBeGreaterThan(2);
  for (const command of commands) {
    const args = command.args.map((word) => word.replace(/^\/tmp\//, ''));
    const { exitCode, all } = await runBundle(command.program, args, { cwd });
    expect(exitCode, `${describe(command)}\n${all}`).toBe(0);
  }
});

test('each command of the installer and the image builder exists, with the flags that the manual gives it', async () => {
  const helps = {};
  const commands = COMMANDS.filter(({ program }) => program !== 'clawdie');
  expect(commands.length).toBeGreaterThan(10);
  for (const command of commands) {
    const { program, args, flags } = command;
    const name = `${program} ${args[0]}`;
    helps[name] ??= (await runBundle(program, [args[0], '--help'])).stdout;
    expect(helps[name].slice(0, name.length), describe(command)).toBe(name);
    const known = helps[name].match(/--[\w-]+/g);
    expect(known, describe(command)).toEqual(expect.arrayContaining(flags));
  }
});
