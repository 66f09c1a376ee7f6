import { makeCertificate } from '../stand-ins/certificate.ts';
import { MAIL_PASSWORD, startMailServers } from '../stand-ins/mail-servers.ts';
import { CALENDAR_PASSWORD, startRadicale } from '../stand-ins/radicale.ts';

export const MEMBER = { from: 7, chat: 7 };
const OWNER = 'owner@example.com';

/** The servers of a mailbox and a calendar. A gateway with `env` trusts them. */
export async function startErrandServers(folder) {
  const certificate = await makeCertificate(folder, ['127.0.0.1']);
  const [mail, radicale] = await Promise.all([startMailServers(certificate), startRadicale(certificate)]);
  await radicale.addCalendar('home/', 'Home');
  const close = () => Promise.all([mail.close(), radicale.close()]);
  return { mail, radicale, env: { NODE_EXTRA_CA_CERTS: certificate.cert }, close };
}

/** Has a running gateway store a member with a note, a shared list, a webhook, and the operator's mail and calendar. */
export async function recordHousehold({ telegram, model }, { mail, radicale }) {
  const ask = (text, answer, options?) => {
    telegram.say(text, options);
    return telegram.waitForText(answer);
  };
  const [, code] = /start=([\w-]+)/.exec((await ask('/people invite Seven', '?start=')).text);
  await ask(`/start ${code}`, 'used the invitation for Seven', MEMBER);
  model.script({ toolCalls: [{ name: 'write', arguments: { path: 'MEMORY.md', content: 'A heron\n' } }] }, 'Kept.');
  await ask('My bird is the heron', 'Kept.', MEMBER);
  await ask('/shared shopping add oat milk', 'oat milk', MEMBER);
  await ask('/webhook add doorbell Say: Someone is at the door', '/hook/');

  await ask(`/mail ${OWNER} 127.0.0.1:${mail.imap.tls} 127.0.0.1:${mail.smtp.starttls}`, 'Send the password');
  await ask(MAIL_PASSWORD, 'is connected');
  await ask(`/calendar https://127.0.0.1:${radicale.port} ${OWNER}`, `only to 127.0.0.1:${radicale.port}`);
  await ask(CALENDAR_PASSWORD, /^Connected: Home/);
}
