import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { KEY_NAMES } from '../../contract/settings/keys.ts';
import { renderTemplate } from '../../contract/settings/templates.ts';
import { API_KEY, BUILD, PASSWORD, read, SSH_KEYS, TOKEN } from './samples.ts';

const given = {
  OPENROUTER_API_KEY: API_KEY,
  TELEGRAM_BOT_TOKEN: TOKEN,
  TELEGRAM_ADMIN_ID: '12345678',
  ASSISTANT_NAME: 'Žiga Café €',
  TIMEZONE: 'Europe/Ljubljana',
  SSH_AUTHORIZED_KEY: SSH_KEYS.ed25519,
  OPERATOR_EMAIL: 'you@example.com',
  OPERATOR_PASSWORD: PASSWORD,
  ZFS_LAYOUT: 'raidz1',
  ZFS_DISKS: 'ada0 ada1 WD-123_A',
  NETWORK_ADDRESS: '192.168.1.50/24',
  NETWORK_GATEWAY: '192.168.1.1',
};
const lines = (format) =>
  `${Object.entries(given)
    .map(([key, value]) => format(key, value))
    .join('\n')}\n`;
const clean = lines((key, value) => `${key}=${value}`);
const isFreeText = (key) => /PASSWORD|NAME/.test(key);

test.each([
  ['clean', clean],
  ['CRLF', clean.replaceAll('\n', '\r\n')],
  ['CR', clean.replaceAll('\n', '\r')],
  ['line ends converted twice', clean.replaceAll('\n', '\r\r\n')],
  ['Unicode line separators', clean.replaceAll('\n', '\u2028')],
  ['no final newline', clean.trimEnd()],
  ['Ctrl-Z at the end', `${clean}\x1a`],
  ['zeros at the end', `${clean}\0\0\0`],
  ['UTF-8 with a BOM', `\uFEFF${clean}`],
  ...['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'].map((name) => [
    name,
    iconv.encode(clean, name, { addBOM: true }),
  ]),
  ...['utf-16le', 'utf-16be'].map((name) => [`${name} with no BOM`, iconv.encode(clean, name)]),
  ['Windows-1252', iconv.encode(clean, 'windows-1252')],
  ['a Windows-1252 line in UTF-8', Buffer.concat([Buffer.from(`\uFEFF${clean}`), Buffer.from('# café\n', 'latin1')])],
  ['decomposed accents', clean.normalize('NFD')],
  ['a no-break space in the name', clean.replace('Žiga ', 'Žiga\u00A0')],
  ['spaces and tabs', lines((key, value) => ` \t${key} \t= \t${value}\t `)],
  ['invisible spaces', lines((key, value) => `\u200B\u00A0${key}\u00A0\u200B=\u2060\u00A0${value}\u200B\u00A0\uFEFF`)],
  ['direction marks', lines((key, value) => `${key}=\u202A${value}\u202C`)],
  ['lower-case keys', lines((key, value) => `${key.toLowerCase()}=${value}`)],
  ['keys in words', lines((key, value) => `${key.toLowerCase().replaceAll('_', ' ')} = ${value}`)],
  ['Markdown', `\`\`\`\n${lines((key, value) => `- ${key.replaceAll('_', '\\_')}=${value}`)}\`\`\``],
  ['export', lines((key, value) => `export ${key}=${value}`)],
  ['PowerShell', lines((key, value) => `$env:${key} = '${value}'`)],
  ['colons', lines((key, value) => `${key}: ${value}`)],
  ['a full-width =', lines((key, value) => `${key}＝${value}`)],
  ['quotes around whole lines', lines((key, value) => `"${key}=${value}" `)],
  ['whole lines pasted after the keys', lines((key, value) => `${key}=${key}=${value}`)],
  ...['""', "''", '“”', '‘’', '„“', '“"', '«»'].map(([open, close]) => [
    `quotes ${open}${close}`,
    lines((key, value) => `${key}=${open}${value}${close}`),
  ]),
  ['a title', `Profile: my home server\n=======\n[clawdie]\n${clean}`],
  ['a title directly above', `Clawdie setup\n${clean}`],
  ['a note at the end', `${clean}Remember to buy disks\n`],
  ['other comments', `; a=b\n// c=d\nREM e=f\n${clean}`],
  [
    'trailing comments',
    lines((key, value) => `${key}=${value}${isFreeText(key) ? '' : '\t# it\'s "mine", PROFILE=x'}`),
  ],
  ['quotes, then comments', lines((key, value) => `${key}="${value}"${key.includes('PASSWORD') ? '' : ' # a "note"'}`)],
  ['blank above, filled below', lines((key) => `${key}=`) + clean],
  ['filled above, blank below', clean + lines((key) => `${key}=""`)],
  ['everything twice', clean + clean.replace('raidz1', 'RAID-Z1')],
])('%s gives the same settings', (_, content) => {
  expect(read(content)).toMatchObject({ errors: [] });
  expect(read(content).given).toEqual(given);
  expect(read('', content).given).toEqual(given);
});

test('a guessed code page is said to be one', () => {
  const { warnings } = read(iconv.encode('ASSISTANT_NAME=Мария\nPROFILE=economy\n', 'windows-1251'));
  expect(warnings).toMatchObject([{ key: 'ASSISTANT_NAME', line: 1, message: expect.stringContaining('UTF-8') }]);
});

test.each(['#start', 'a # b', 'a ; b', '=a=', '$HOME\\n', "it's", '"open', 'shut"', 'a  b', '`id`', 'ＡＢ①'])(
  'the password %s is kept exactly',
  (password) => {
    expect(read(`CLAWDIE_USER_PASSWORD=${password}`).given).toEqual({ CLAWDIE_USER_PASSWORD: password });
  },
);

test.each(['小助手', '$(reboot)', 'Bot #1', "O'Brien", '<b>&', 'a=b', '👨‍🔧', 'Task-or-not'])(
  'the name %s stays text',
  (name) => {
    expect(read(`ASSISTANT_NAME=${name}`)).toMatchObject({ given: { ASSISTANT_NAME: name }, errors: [], warnings: [] });
  },
);

test('the templates hold only the versions and the mode, in ASCII with CRLF', () => {
  const [setup, system] = [renderTemplate('setup.txt', BUILD), renderTemplate('system.env', BUILD)];
  const intent = read(setup, system);
  expect([intent.errors, intent.warnings]).toEqual([[], []]);
  expect(intent.given).toEqual({
    INSTALL_MODE: 'auto',
    SETUP_SCHEMA_VERSION: '1',
    SYSTEM_SCHEMA_VERSION: '1',
    ISO_RELEASE: 'v0.10.0',
    ISO_GIT_COMMIT: 'abc1234',
  });
  expect(Object.keys(intent.places).sort()).toEqual([...KEY_NAMES].sort());
  expect(setup + system).toMatch(/^([ -~]{0,100}\r\n)+$/);
  expect(setup.split('\r\n').slice(1, 5).join('')).toBe(
    'OPENROUTER_API_KEY=TELEGRAM_BOT_TOKEN=TELEGRAM_ADMIN_ID=ASSISTANT_NAME=',
  );
});

test('any text is read without a crash, and gives no value with a control character', () => {
  const piece = fc.oneof(
    fc.constantFrom(...KEY_NAMES.map((key) => `\n${key}=`)),
    fc.constantFrom('"', '#', '/', '\t', '\x1b', '10.0.0.1', '/24', 'http://', 'ssh-rsa AAAA', '__proto__', ',', '1'),
    fc.string({ unit: 'binary', maxLength: 4 }),
  );
  const content = fc.oneof(
    fc.uint8Array().map(Buffer.from),
    fc.array(piece, { maxLength: 20 }).map((all) => all.join('')),
  );
  fc.assert(
    fc.property(content, (text) => Object.values(read(text).given).every((value) => /^[^\p{Cc}]+$/u.test(value))),
    { seed: 1, numRuns: 2000 },
  );
});
