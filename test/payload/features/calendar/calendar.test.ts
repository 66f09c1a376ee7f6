import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:https';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hasMailServers, MAIL_PASSWORD, startMailServers, writeMail } from '../../../stand-ins/mail-servers.ts';
import { CALENDAR_PASSWORD, hasRadicale, startRadicale } from '../../../stand-ins/radicale.ts';
import { toCalendar } from '../../host/jobs/to-calendar.ts';
import { call } from '../../people/household.ts';
import { useErrands, withButtons } from '../errands.ts';

describe.skipIf(!hasRadicale)('the calendar, with Radicale installed', () => {
  const home = useErrands(startRadicale, { members: [7] });
  const use = (name, input, who = home.operator) => who.ask(call(`calendar_${name}`, input));
  const findId = async (from, words) => /id (\S+)/.exec(await use('list', { from, words }))[1];
  const listTimes = async (from, to, words) =>
    (await use('list', { from, to, words })).match(/^\w{3} \d{4}[^|]*(?= \|)/gm);
  const put = (uid, ...lines) => home.servers.phone('PUT', `home/${uid}.ics`, toCalendar([`UID:${uid}`, ...lines]));

  /** Serves `answer(request, response)` over HTTPS. */
  async function serve(answer) {
    const { cert, key } = home.certificate;
    const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, answer).listen(0, '127.0.0.1');
    await once(server, 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    return `https://127.0.0.1:${server.address().port}`;
  }

  test('/calendar finds the calendars from the address of the server', async () => {
    const { operator, servers, model } = home;
    await servers.addCalendar('home/', 'Home');
    await servers.addCalendar('work/', 'Work &amp; school');
    await operator.ask('hello');
    expect(JSON.stringify(model.requests.at(-1).tools)).not.toContain('calendar');
    expect(await operator.ask(`/calendar http://127.0.0.1:${servers.port} ${servers.user}`)).toContain(
      'must begin with https',
    );
    await operator.ask(`/calendar ${await serve((_, response) => response.end('<html>'))} ${servers.user}`);
    expect(await operator.ask(CALENDAR_PASSWORD)).toContain('no CalDAV server');

    await operator.ask(`/calendar ${servers.url} ${servers.user}`);
    expect(await operator.ask('not-the-password')).toMatch(/refused the password.*Send the password/s);
    expect(await operator.ask(CALENDAR_PASSWORD)).toMatch(/^Connected: (Home, Work & school|Work & school, Home)/);
    expect(await operator.ask('/calendar use home')).toBe('New events go into Home.');
    expect(await use('list', { from: '2031-03-01' }, home.onTelegram(7))).toContain('not found');
  });

  test('a weekly event keeps its hour across summer time, and its exceptions when all of it moves', async () => {
    const event = {
      title: 'Choir; altos, tenors',
      start: '2031-03-18 18:00',
      end: '2031-03-18 19:30',
      remindMinutes: 30,
    };
    expect(await use('add', { ...event, repeat: 'FREQ=WEEKLY;BYDAY=TU;UNTIL=20310415' })).toBe(
      'Result: Added to Home.',
    );
    await use('cancel', { id: await findId('2031-03-25') });
    await use('change', { id: await findId('2031-04-01'), start: '2031-04-03 09:00' });
    await use('change', { id: await findId('2031-04-08'), start: '2031-04-09 19:00', scope: 'all' });
    const times = ['Wed 2031-03-19 19:00 to 20:30', 'Thu 2031-04-03 09:00 to 10:30', 'Wed 2031-04-09 19:00 to 20:30'];
    expect(await listTimes('2031-03-01', '2031-05-01')).toEqual([...times, 'Wed 2031-04-16 19:00 to 20:30']);
    // Radicale works out the times by itself, from the zone's rules that came with the event.
    const isAt = async (start, end) => {
      const filter = `<comp-filter name="VCALENDAR"><comp-filter name="VEVENT"><time-range start="${start}" end="${end}"/></comp-filter></comp-filter>`;
      const query = `<calendar-query xmlns="urn:ietf:params:xml:ns:caldav"><prop xmlns="DAV:"><getetag/></prop><filter>${filter}</filter></calendar-query>`;
      return (await home.servers.phone('REPORT', 'home/', query)).includes('getetag');
    };
    expect([
      await isAt('20310319T170000Z', '20310319T173000Z'),
      await isAt('20310409T170000Z', '20310409T173000Z'),
    ]).toEqual([false, true]);
    await use('cancel', { id: await findId('2031-04-16'), scope: 'following' });
    expect(await listTimes('2031-03-01', '2031-05-01')).toEqual(times);
    await use('cancel', { id: await findId('2031-04-09'), scope: 'all' });
    expect(await home.servers.phone('GET', 'home/')).not.toContain('Choir');
  });

  test('free time leaves out what is busy, in any zone, and names whole days', async () => {
    await use('add', {
      title: 'Call',
      start: '2031-03-20 09:00',
      timeZone: 'America/New_York',
      calendar: 'work & school',
    });
    await use('add', { title: 'Fair', start: '2031-03-20', end: '2031-03-21' });
    await put('free', 'DTSTART:20310320T080000Z', 'DTEND:20310320T090000Z', 'TRANSP:TRANSPARENT');
    await put('night', 'DTSTART:20310319T210000Z', 'DTEND:20310320T073000Z');
    expect((await use('free', { from: '2031-03-20', minutes: 60 })).split('\n')).toEqual([
      'Result: Free:',
      'Thu 2031-03-20 08:30 to 14:00',
      'Thu 2031-03-20 15:00 to 20:00',
      expect.stringMatching(/not count as busy: Thu 2031-03-20 to Fri 2031-03-21, all day$/),
    ]);
    expect(await use('add', { title: 'a', start: '2031-02-30 10:00' })).toContain('YYYY-MM-DD HH:MM');
    expect(await use('add', { title: 'a', start: '2031-02-03 10:00', end: '2031-02-03 09:00' })).toContain(
      'after the start',
    );
  });

  test('an edit keeps unknown fields, and never overwrites what the phone changed', async () => {
    const { servers } = home;
    const unknown = ['X-APPLE-TRAVEL-DURATION;VALUE=DURATION:PT15M', 'X-COLOUR;X-SHADE=dark:green', 'TRIGGER:-PT5M'];
    const lines = [
      'DTSTART:20310505T080000Z',
      'DURATION:PT30M',
      ...unknown.slice(0, 2),
      'BEGIN:VALARM',
      'ACTION:AUDIO',
      unknown[2],
      'END:VALARM',
    ];
    await put('dentist', 'SUMMARY:Dentist', ...lines);
    const stale = await findId('2031-05-05');
    await put('dentist', 'SUMMARY:Dentist in room 4', ...lines);
    for (const tool of ['change', 'cancel'])
      expect(await use(tool, { id: stale, start: '2031-05-06 11:00' })).toContain('changed or removed meanwhile');
    await use('change', { id: await findId('2031-05-05'), start: '2031-05-06 11:00' });
    const stored = (await servers.phone('GET', 'home/dentist.ics')).split('\n');
    expect(stored).toEqual(expect.arrayContaining([...unknown, 'DTSTART:20310506T090000Z', 'DTEND:20310506T093000Z']));
    expect(stored.find((line) => line.startsWith('SUMMARY'))).toBe('SUMMARY:Dentist in room 4');
  });

  test('nor a change that the phone makes between the last look and the write', async () => {
    const { servers, certificate } = home;
    const member = home.onTelegram(7);
    let meddle = async () => {};
    const proxy = await serve(async (incoming, response) => {
      if (['PUT', 'DELETE'].includes(incoming.method)) await meddle();
      const options = {
        method: incoming.method,
        headers: incoming.headers,
        ca: readFileSync(certificate.cert),
        agent: false,
      };
      incoming.pipe(
        request(servers.url + incoming.url, options, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
        ),
      );
    });
    await member.ask(`/calendar ${proxy} ${servers.user}`);
    await member.ask(CALENDAR_PASSWORD);
    for (const tool of ['change', 'cancel']) {
      meddle = () => put('dentist', `SUMMARY:Before the ${tool}`, 'DTSTART:20310506T090000Z');
      const [, id] = /id (\S+)/.exec(await use('list', { from: '2031-05-06' }, member));
      expect(await use(tool, { id, title: 'Mine' }, member)).toContain('changed or removed meanwhile');
      expect(await servers.phone('GET', 'home/dentist.ics')).toContain(`Before the ${tool}`);
    }
    await member.ask(/\/calendar remove \d+/.exec(await member.ask('/calendar'))[0]);
  });

  test('whatever could send an invitation asks first, and an invitation makes the session wary', async () => {
    const { operator, servers } = home;
    const ask = async (name, input) => withButtons(await operator.say(call(`calendar_${name}`, input)));
    const question = await ask('add', { title: 'Lunch', start: '2031-06-02 12:00', invite: ['friend@example.org'] });
    expect(question.text).toMatch(
      /^May I do this\?\n\nAdd to Home:\nTitle: Lunch\nStart: Mon 2031-06-02 12:00\nInvite: friend@example.org\n\nNo answer/,
    );
    expect(await servers.phone('GET', 'home/')).not.toContain('Lunch');
    await operator.tap(question, 'Yes');
    expect(await servers.phone('GET', 'home/')).toMatch(/ATTENDEE.*mailto:friend@example.org/);

    await operator.ask('Thank you.');
    const id = await findId('2031-06-02');
    expect((await ask('add', { title: 'Other', start: '2031-06-03' })).text).toContain('text from strangers');
    await operator.ask('/new');
    expect((await ask('change', { id, start: '2031-06-02 13:00' })).text).toContain('may tell: friend@example.org');
    await operator.tap(await ask('cancel', { id }), 'Yes');
    expect(await servers.phone('GET', 'home/')).not.toContain('Lunch');
  });

  test('an ICS address is a secret, is only read, and hides no other calendar when it fails', async () => {
    const { operator, model, db, telegram } = home;
    let status = 200;
    const feed = toCalendar(['UID:a', 'SUMMARY:Sports day', 'DTSTART;VALUE=DATE:20310320']).replace(
      'VERSION',
      'X-WR-CALNAME:School\r\nVERSION',
    );
    const site = await serve(({ url }, response) => {
      if (url === '/plain') return response.writeHead(302, { location: 'http://127.0.0.1:1/' }).end();
      response.writeHead(status).end(url.endsWith('.ics') ? feed : '<html>');
    });
    expect(await operator.ask(`/calendar ${site}/page`)).toContain('I need the ICS or iCal address');
    expect(await operator.ask(`/calendar ${site}/plain`)).toContain('I use nothing else');
    expect(await operator.ask('/calendar google')).toContain('Secret address in iCal format');
    expect(await operator.ask(`${site.replace('https', 'webcal')}/private-77aa/basic.ics`)).toContain(
      'Connected: School',
    );
    expect(await use('list', { from: '2031-03-20' })).toMatch(/<stranger-.*Sports day \| in School \| read only/s);
    status = 404;
    expect(await use('list', { from: '2031-03-20' })).toMatch(/Fair.*may be incomplete.*status 404/s);
    const stored = await db.query('select * from inbox, calendar_sources');
    expect(JSON.stringify([stored.rows, model.requests, telegram.sent, home.log])).not.toMatch(
      /private-77aa|herons wade/,
    );
    await operator.ask(/read only \((.*)\)/.exec(await operator.ask('/calendar'))[1]);
    expect(readFileSync(join(home.home, 'vault.json'), 'utf8')).not.toContain('private-77aa');
  });

  test.skipIf(!hasMailServers)(
    'a morning task tells the day and what mail needs an answer, and asks nothing',
    async () => {
      const { operator, model, db, telegram } = home;
      const mail = await startMailServers(home.certificate);
      onTestFinished(mail.close);
      mail.deliver('owner@example.com', writeMail({ subject: 'Answered' }), 'RS');
      mail.deliver('owner@example.com', writeMail({ subject: 'Which day suits you?' }));
      await operator.ask(`/mail owner@example.com 127.0.0.1:${mail.imap.tls} 127.0.0.1:${mail.smtp.tls}`);
      await operator.ask(MAIL_PASSWORD);
      await operator.ask('/new');
      await operator.ask(
        call('schedule_task', { prompt: 'Tell me my day and what mail needs an answer.', cron: '0 7 1 7 *' }),
      );
      expect(model.requests.at(-2).bytes).toBeLessThan(15_000);
      const calls = (...pairs) => ({ toolCalls: pairs.map(([name, input]) => ({ name, arguments: input })) });
      model.script(
        calls(['load_tools', { group: 'mail' }], ['load_tools', { group: 'calendar' }]),
        calls(['mail_search', { unanswered: true }], ['calendar_list', { from: '2031-03-21' }]),
        ({ messages }) => `Good morning. ${JSON.stringify(messages.slice(-2))}`,
      );
      await db.query('update tasks set next_run_at = now()');
      expect((await telegram.waitForText('Good morning')).text).toMatch(/^(?!.*Answered).*Which day suits you.*Fair/s);
    },
  );
});
