import { expect, test } from 'vitest';
import { RELEASE } from '../../contract/release.ts';
import { useAssistant } from '../stand-ins/use-assistant.ts';

const assistant = useAssistant({ start: false });

test('a last word "help" is text where text is due', async () => {
  await assistant.run(['config', 'set', 'session.mainKey', 'help']);
  expect((await assistant.run(['config', 'get', 'session.mainKey'])).stdout).toBe('help');
  await assistant.run('task in 1h ask for help'.split(' '));
  const listed = JSON.parse((await assistant.run(['task', 'list', '--json'])).stdout);
  expect(listed).toEqual({ ok: true, message: expect.stringContaining('ask for help') });
});

test.each(['run ls -la 1.50', 'run -- ls -la 1.50'])('a task keeps every word of "%s"', async (prompt) => {
  const id = /\d+/.exec((await assistant.run(['task', 'in', '1h', ...prompt.split(' ')])).stdout)[0];
  expect((await assistant.run(['task', 'cancel', id])).stdout).toBe(`Task ${id} is cancelled: run ls -la 1.50`);
});

test.each(['help', 'config help', 'config set session.mainKey help --help'])('%s prints usage', async (words) => {
  expect(await assistant.run(words.split(' '))).toMatchObject({
    exitCode: 0,
    stdout: expect.stringContaining('Show help'),
  });
});

test('--version is the npm version', async () => {
  expect(`v${(await assistant.run(['--version'])).stdout}`).toBe(RELEASE);
});

test.each(['--json', '--json=true'])('a usage error with %s is one document', async (flag) => {
  const { exitCode, stdout, stderr } = await assistant.run(['report', '--bogus', flag]);
  expect([exitCode, JSON.parse(stdout), stderr]).toEqual([
    2,
    { ok: false, message: 'Unknown argument: bogus\nSee clawdie --help.' },
    '',
  ]);
});
