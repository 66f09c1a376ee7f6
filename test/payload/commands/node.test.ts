import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { hasSshd, startSshd } from '../../stand-ins/sshd.ts';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';
import { call, startHousehold } from '../people/household.ts';

const assistants = useAssistants();

test("an agent's commands run on another computer, after a tap and only with the pinned key", async ({ skip }) => {
  skip(!hasSshd, "It needs OpenSSH's server");
  const home = await startHousehold(assistants, {
    members: [7],
    config: { tools: { exec: { node: 'attic', timeoutSeconds: 60 } } },
  });
  const [sshd, other] = await Promise.all(
    ['a', 'b'].map((name) => startSshd(join(home.home, name), { hasShell: true })),
  );
  for (const server of [sshd, other]) onTestFinished(server.close);
  const restart = () => home.stop().then(() => home.start());
  const approve = async (command) => {
    const question = (await home.operator.say(call('exec', { command }))).find(({ buttons }) => buttons);
    expect(question.text).toContain('(on attic)');
    return question;
  };
  const run = async (command) => home.operator.press(await approve(command), 'Once');
  expect(await run('true')).toContain('clawdie node attic USER@HOST');

  const add = (...flags) => home.run(['node', 'attic', `${sshd.user}@127.0.0.1:${sshd.port}`, ...flags]);
  const unconfirmed = await add();
  expect([unconfirmed.exitCode, (await add('--fingerprint', 'SHA256:other')).exitCode]).toEqual([3, 3]);
  const added = await add('--json', '--fingerprint', /SHA256:\S+/.exec(unconfirmed.stderr)[0]);
  for (const server of [sshd, other]) await server.authorize(JSON.parse(added.stdout).authorizedKey);
  await restart();
  expect(await run(`printf '%s|' "it's" "\${SSH_CONNECTION##* }"\nexit 3`)).toMatch(
    new RegExp(`status 3.*it's\\|${sshd.port}`, 's'),
  );
  expect(await home.operator.ask(call('read', { path: '../nodes/id_ed25519' }))).toContain('outside the workspace');
  await home.onTelegram(7).ask('hello');
  expect(JSON.stringify(home.model.requests.at(-1).tools)).not.toContain('attic');

  const pidFile = join(home.home, 'pid');
  home.telegram.tap(await approve(`echo $$ >${pidFile}; exec sleep 50`), 'Once');
  const pid = await waitFor(() => existsSync(pidFile) && readFileSync(pidFile, 'utf8').trim());
  await home.operator.ask('/stop');
  await waitFor(() => !existsSync(`/proc/${pid}/cwd`));

  await home.run(['config', 'set', 'nodes.attic.port', String(other.port)]);
  await restart();
  expect(await run(`touch ${home.home}/ran`)).toContain('no longer has the host key');
  expect(existsSync(join(home.home, 'ran'))).toBe(false);
});
