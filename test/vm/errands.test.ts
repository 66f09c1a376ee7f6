import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { makeCertificate } from '../stand-ins/certificate.ts';
import { hasMailServers, MAIL_PASSWORD, startMailServers, writeMail } from '../stand-ins/mail-servers.ts';
import { CALENDAR_PASSWORD, hasRadicale, startRadicale } from '../stand-ins/radicale.ts';
import { waitFor } from '../stand-ins/wait-for.ts';
import { DHCP_NETWORK, stopAtFirstFailure } from './harness/index.ts';
import { copyInstalledMachine } from './installed-machine.ts';
import { MINUTES } from './operator.ts';

const OWNER = 'owner@example.com';
const HOST = DHCP_NETWORK.standIns;
const PORTS = { imap: 993, smtp: 587, calendar: 5232 };

describe.skipIf(!hasMailServers || !hasRadicale)('errands, with Dovecot 2.3, aiosmtpd and Radicale installed', () => {
  let [folder, mail, radicale, installed, ssh, telegram, model] = [];
  stopAtFirstFailure();

  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), 'clawdie-certificate-'));
    const certificate = await makeCertificate(folder, ['127.0.0.1', HOST]);
    [mail, radicale] = await Promise.all([startMailServers(certificate), startRadicale(certificate)]);
    await radicale.addCalendar('home/', 'Home');
    const hostPorts = { imap: mail.imap.tls, smtp: mail.smtp.starttls, calendar: radicale.port };
    const standIns = Object.entries(PORTS).map(([name, port]) => ({ port, hostPort: hostPorts[name] }));
    installed = await copyInstalledMachine({ name: 'errands', standIns });
    ({ ssh } = installed);
    ({ telegram, model } = installed.operator);
    await installed.machine.start();
    await ssh.waitUntil();
    const { stdout: hash } = await execa('openssl', ['x509', '-noout', '-hash', '-in', certificate.cert]);
    await ssh.run(`sudo tee /etc/ssl/certs/${hash}.0 >/dev/null`, { input: await readFile(certificate.cert, 'utf8') });
    await ssh.run('sudo service clawdie_gateway restart </dev/null >/dev/null');
    await installed.operator.chat('hello');
  }, 40 * MINUTES);

  afterAll(() => Promise.all([installed?.close(), mail?.close(), radicale?.close(), rm(folder, { recursive: true })]));

  function ask(text, answer) {
    telegram.say(text);
    return telegram.waitForText(answer, 10 * MINUTES);
  }
  const call = (name, input) => ({ toolCalls: [{ name, arguments: input }] });

  test('mail and a calendar are connected from the chat', async () => {
    await ask(`/mail ${OWNER} ${HOST} ${HOST}`, 'Send the password');
    expect((await ask(MAIL_PASSWORD, /is connected|Nothing was changed|refused/)).text).toContain('is connected');
    await ask(`/calendar https://${HOST}:${PORTS.calendar} ${OWNER}`, `give the password only to ${HOST}:`);
    expect((await ask(CALENDAR_PASSWORD, /^Connected|Nothing was changed/)).text).toMatch(/^Connected: Home/);
    expect(telegram.deleted).toHaveLength(2);
  });

  test('it reads a mail, adds the appointment that it names, and sends the reply after a tap', async () => {
    const text = 'The boiler is checked on 2031-04-08 10:00. Does that suit you?';
    mail.deliver(OWNER, writeMail({ subject: 'Boiler', 'Message-ID': '<boiler@example.org>', text }));
    let id;
    model.script(
      ...['mail', 'calendar'].map((group) => call('load_tools', { group })),
      call('mail_search', { from: 'landlord' }),
      ({ lastText }) => {
        [, id] = /id "(.*?)"/.exec(lastText);
        return call('mail_read', { id });
      },
      ({ lastText }) =>
        call('calendar_add', {
          title: 'Boiler',
          start: /on (\S+ \d\d:\d\d)/.exec(lastText)[1],
          timeZone: 'Europe/Berlin',
        }),
      () => call('mail_write', { replyTo: id, text: 'That suits me.' }),
      'Both wait for your tap.',
    );
    await ask('Put the visit that the landlord names in my calendar, and tell him that it suits me', 'Both wait');
    const [adding, sending] = telegram.sent.filter(({ buttons }) => buttons).slice(-2);
    expect([adding.text, sending.text]).toEqual([
      expect.stringMatching(/Add to Home.*Tue 2031-04-08 10:00/s),
      expect.stringMatching(/To: landlord@example.org\nSubject: Re: Boiler\n\nThat suits me\.$/),
    ]);
    expect(await radicale.phone('GET', 'home/')).not.toContain('Boiler');

    telegram.tap(adding, adding.buttons[0].text);
    await waitFor(async () => (await radicale.phone('GET', 'home/')).includes('Boiler'), 'the event', 10 * MINUTES);
    expect(await radicale.phone('GET', 'home/')).toContain('DTSTART;TZID=Europe/Berlin:20310408T100000');
    expect(mail.smtp.taken).toEqual([]);

    telegram.tap(sending, 'Send');
    await telegram.waitForText('Sent to landlord@example.org.', 10 * MINUTES);
    expect(mail.smtp.taken).toMatchObject([
      { text: 'That suits me.', headers: { 'in-reply-to': '<boiler@example.org>' } },
    ]);
    expect(mail.list(OWNER)).toMatchObject([{ flags: 'R' }]);
  });

  test('a watch tells of a new mail, and the passwords are only in the vault', async () => {
    await ask('/new', 'new session');
    model.script(call('mail_watch', { from: 'landlord' }), 'I will tell you.');
    await ask('Tell me when the landlord writes', 'I will tell you.');
    mail.deliver(OWNER, writeMail({ subject: 'Rent' }));
    await telegram.waitForText(/^New mail from Landlord.*Rent/, 10 * MINUTES);
    const search = `grep -rlF -e '${MAIL_PASSWORD}' -e '${CALENDAR_PASSWORD}' /var/db/clawdie /var/log 2>/dev/null || true`;
    expect(await ssh.run('sudo sh', { input: search })).toBe('/var/db/clawdie/agent/vault.json');
  });
});
