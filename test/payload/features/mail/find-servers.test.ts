import { expect, test } from 'vitest';
import { findServers } from '../../../../payload/features/mail/find-servers.ts';
import { readWords } from '../../../../payload/features/mail/words.ts';

/** Only what is in `known` exists. Nothing is looked up for real. */
function find(address, known = {}) {
  const look = async (name) => known[name] ?? Promise.reject(new Error('ENOTFOUND'));
  return findServers(address, { resolveMx: look, resolveSrv: look, lookup: look, readText: look });
}

const server = (side, type, host, port, socket) =>
  `<${side}Server type="${type}"><hostname>${host}</hostname><port>${port}</port><socketType>${socket}</socketType></${side}Server>`;
const config = (...servers) =>
  `<?xml version="1.0"?><clientConfig><emailProvider id="a">${servers.join('')}</emailProvider></clientConfig>`;
const SMTP = server('outgoing', 'smtp', 'out.%EMAILDOMAIN%', 587, 'STARTTLS');

test.each([
  ['a@GMail.com', {}, 'imap.gmail.com:993 smtp.gmail.com:465'],
  ['a@me.com', {}, 'imap.mail.me.com:993 smtp.mail.me.com:587'],
  [
    'a@own.test',
    { 'own.test': [{ exchange: 'IN1-smtp.messagingengine.com' }] },
    'imap.fastmail.com:993 smtp.fastmail.com:465',
  ],
  [
    'a@own.test',
    {
      'https://autoconfig.own.test/mail/config-v1.1.xml': '<html>Parked</html>',
      'https://autoconfig.thunderbird.net/v1.1/own.test': config(
        server('incoming', 'pop3', 'pop.own.test', 995, 'SSL'),
        server('incoming', 'imap', 'bare.own.test', 143, 'plain'),
        server('incoming', 'imap', 'in.own.test', 993, 'SSL'),
        SMTP,
      ),
    },
    'in.own.test:993 out.own.test:587',
  ],
  [
    'a@own.test',
    {
      '_imaps._tcp.own.test': [
        { name: 'b.test', port: 1, priority: 9 },
        { name: 'a.test', port: 9993, priority: 1 },
      ],
      '_submissions._tcp.own.test': [{ name: '', port: 0, priority: 0 }],
      'mail.own.test': true,
    },
    'a.test:9993 mail.own.test:587',
  ],
  ['a@büro.test', { 'mail.xn--bro-hoa.test': true }, 'mail.xn--bro-hoa.test:993 mail.xn--bro-hoa.test:587'],
])('%s, case %#', async (address, known, expected) => {
  const { imap, smtp } = await find(address, known);
  expect(`${imap.host}:${imap.port} ${smtp.host}:${smtp.port}`).toBe(expected);
});

test.each([
  ['a@outlook.de', {}, 'accept no password'],
  ['a@work.test', { 'work.test': [{ exchange: 'work-test.mail.protection.outlook.com' }] }, 'accept no password'],
  ['a@pm.me', {}, 'no servers for other mail programs'],
  ['a@gmial.test', {}, '/mail a@gmial.test imap.example.com'],
])('%s is refused with the reason', (address, known, reason) => expect(find(address, known)).rejects.toThrow(reason));

test.each([
  'hunter22',
  'a@b.test hunter.22',
  'a@b.test abcd efgh ijkl mnop',
  'a@b.test c.test d.test hunter22',
  'a@b.test c.test:0 d.test',
])('"/mail %s" is not understood, and so is kept secret', (words) => expect(readWords(words)).toBeUndefined());
