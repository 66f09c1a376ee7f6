import { startDiscordServer, startTelegramServer } from '@openclaw/crabline';
import { expect, test } from 'vitest';
import { startCrabline } from '../../stand-ins/crabline.ts';
import { useAssistants } from '../../stand-ins/use-assistant.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';

const assistants = useAssistants();
const listSent = ({ events }, path) =>
  events.filter((event) => event.type === 'api' && event.method === 'POST' && path.test(event.path));

test("Telegram works with crabline's server: a formatted answer, a long one, and buttons", async () => {
  const server = await startCrabline(startTelegramServer);
  const home = await assistants.start({ env: { TELEGRAM_API_ROOT: server.endpoints.apiRoot, ...server.env } });
  const say = (text) => server.inject({ chatId: 4242, fromId: 4242, text });
  home.model.script(`**a < b**\n\n${'word '.repeat(1000)}`);
  await say('hello');
  await waitFor(
    () => listSent(server, /sendMessage$/).length >= 2,
    () => home.log,
  );
  await say('/settings');
  await waitFor(
    () => listSent(server, /sendMessage$/).some(({ body }) => body.reply_markup),
    () => home.log,
  );
  expect(listSent(server, /sendMessage$/)[0].body.text).toContain('<b>a &lt; b</b>');
  await waitFor(
    async () => (await home.db.query('select from outbox')).rowCount === 0,
    () => home.log,
  );
  expect((await home.db.query('select reason from undelivered')).rows).toEqual([]);
});

test("Discord works with crabline's server: a message in a server's channel is answered", async () => {
  const server = await startCrabline(startDiscordServer);
  const [senderId, channelId, guildId] = ['135000000000000012', '135000000000000010', '135000000000000011'];
  const home = await assistants.start({
    env: { DISCORD_API_ROOT: server.endpoints.apiRoot.replace(/\/v10$/, ''), ...server.env },
    config: { channels: { discord: { allowFrom: [senderId] } } },
  });
  await waitFor(
    () => home.log.includes('Discord is ok'),
    () => home.log,
  );
  await server.inject({ channelId, guildId, senderId, content: 'Clawdie, hello' });
  const [sent] = await waitFor(
    () => listSent(server, /messages$/).length > 0 && listSent(server, /messages$/),
    () => home.log,
  );
  expect([sent.path, sent.body.content]).toEqual([expect.stringContaining(channelId), 'You said: Clawdie, hello']);
  await waitFor(
    async () => (await home.db.query('select from outbox')).rowCount === 0,
    () => home.log,
  );
  expect((await home.db.query('select reason from undelivered')).rows).toEqual([]);
});
