import { on } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { call, startHousehold } from '../payload/people/household.ts';
import { startAssistant } from '../stand-ins/assistant.ts';
import { makeCertificate } from '../stand-ins/certificate.ts';
import { MAIL_PASSWORD, startMailServers } from '../stand-ins/mail-servers.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { waitFor } from '../stand-ins/wait-for.ts';
import { config } from './gateway.ts';
import { listSessions, writeTranscript } from './history.ts';
import { measureKills } from './kills.ts';
import { compare, percentile, time } from './measure.ts';

const MEMBERS = [11, 12, 13, 14, 15, 16, 17, 18, 19];
const ROUNDS = 12;

/** Ten people, each with a mailbox, who have a year of conversations between them. Every command needs a tap. */
export async function measureHousehold() {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-household-'));
  const certificate = await makeCertificate(folder);
  const [postgres, servers] = await Promise.all([startPostgres(), startMailServers(certificate)]);
  let home;
  try {
    home = await startHousehold(
      { start: (given) => startAssistant({ postgres, ...given }) },
      {
        members: MEMBERS,
        config: { ...config, tools: { exec: { mode: 'ask' }, web: { allowPrivate: ['127.0.0.1'] } } },
        env: { NODE_EXTRA_CA_CERTS: certificate.cert },
      },
    );
    const people = [home.telegram.adminId, ...MEMBERS];
    for (const id of people) await moveIn(home.onTelegram(id), servers);
    await storeYear(home);
    return [
      await measureCrowd(home, people, 0, people.length),
      await measureCrowd(home, people, 1000, 1.5),
      ...(await measureKills(home, people, servers.smtp, join(folder, 'runs'))),
    ];
  } finally {
    await home?.close();
    await Promise.all([postgres.stop(), servers.close(), rm(folder, { recursive: true })]);
  }
}

async function moveIn(person, { imap, smtp }) {
  await person.ask('Hello');
  await person.ask(`/mail person${person.chatId}@example.com 127.0.0.1:${imap.tls} 127.0.0.1:${smtp.starttls}`);
  const answer = await person.ask(MAIL_PASSWORD);
  if (!answer.includes('is connected')) throw new Error(`The gateway answered: ${answer}`);
}

async function storeYear(home) {
  const { rows } = await home.db.query('select distinct key from sessions');
  let count = 0;
  for (const session of listSessions(1)) {
    const { key } = rows[count++ % rows.length];
    await writeTranscript(home.db, join(home.home, 'agents/main/sessions'), { ...session, id: `s${count}`, key });
  }
  // A search first indexes all that is new.
  await home.operator.ask(call('memory_search', { query: 'anything' }));
  await waitFor(async () => (await home.db.query('select from memory_entries offset 9999')).rowCount > 0, 'the index');
  await home.db.query('vacuum analyze');
}

/** One person alone and all ten at once take turns, so that the machine's other work weighs on both alike. */
async function measureCrowd({ telegram, model }, people, modelMs, target) {
  telegram.events.setMaxListeners(2 * people.length);
  model.respond = ({ lastText }) => sleep(modelMs, `You said: ${lastText}`);
  const reply = (from, text) =>
    time(async () => {
      const messages = on(telegram.events, 'sent', { signal: AbortSignal.timeout(60_000) });
      telegram.say(text, { from });
      for await (const [sent] of messages) {
        if (sent.chatId !== from) continue;
        if (sent.text === `You said: ${text}`) return;
        throw new Error(`The gateway answered: ${sent.text}`);
      }
    });
  const [alone, together] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    alone.push(await reply(people[round % people.length], `Alone ${round}`));
    await sleep(200);
    together.push(...(await Promise.all(people.map((from) => reply(from, `Together ${round}`)))));
    await sleep(200);
  }
  const measure = `ten people at once against one, model takes ${modelMs} ms`;
  return compare(measure, target, percentile(together, 0.5), percentile(alone, 0.5), 'ms');
}
