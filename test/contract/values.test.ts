import fc from 'fast-check';
import { expect, test } from 'vitest';
import { missingRequired, withDefaults } from '../../contract/settings/defaults.ts';
import { KEY_NAMES, KEYS } from '../../contract/settings/keys.ts';
import { readValue } from '../../contract/settings/read-value.ts';
import { SSH_KEYS } from './samples.ts';

test.each([
  ['OPENROUTER_API_KEY', 'sk-or-v1-test'],
  ['OPENROUTER_API_KEY', 'Bearer dummy', 'dummy'],
  ['TELEGRAM_BOT_TOKEN', '123456:AAxxxx'],
  ['TELEGRAM_BOT_TOKEN', 'bot123456:AA\u200Bx-_', '123456:AAx-_'],
  ['TELEGRAM_ADMIN_ID', 'Id: 7123456789', '7123456789'],
  ['TELEGRAM_ADMIN_ID', '12,345,678', '12345678'],
  ['INSTALL_MODE', 'Ｒescue.', 'rescue'],
  ['ZFS_LAYOUT', 'Mirror', 'mirror'],
  ['ZFS_LAYOUT', 'RAID-Z1', 'raidz1'],
  ['ZFS_LAYOUT', 'raid z2', 'raidz2'],
  ['ZFS_DATA_DISKS', '03', '3'],
  ['ZFS_HOT_SPARES', '0'],
  ['ZFS_POOL', 'Logs-1.a'],
  ['ZFS_DISKS', '/dev/ada0,ADA1 ; s3z9Nb0k', 'ada0 ada1 s3z9Nb0k'],
  ['ZFS_DISKS', '["ada0", "ada1"]', 'ada0 ada1'],
  ['ERASE_DISKS', '"A_1", "B#2"', 'A_1 B#2'],
  ['ERASE_INSTALL', '0A1B2C3D-0000-4000-8000-00000000000F', '0a1b2c3d-0000-4000-8000-00000000000f'],
  ['RESTORE_DATABASE', 'zroot/clawdie-runtime/postgres@before-v0.10.0', 'before-v0.10.0'],
  ['DASHBOARD_LAN', 'TRUE', 'yes'],
  ['TIMEZONE', 'europe/ljubljana', 'Europe/Ljubljana'],
  ['TIMEZONE', 'asia/kolkata', 'Asia/Kolkata'],
  ['TIMEZONE', 'America / São Paulo', 'America/Sao_Paulo'],
  ['TIMEZONE', 'utc', 'UTC'],
  ['HOSTNAME', 'Box.Example.org.', 'box.example.org'],
  ['NETWORK_EXTERNAL_IF', 'IGB0.10', 'igb0.10'],
  ['NETWORK_ADDRESS', '192.168.1.50/255.255.255.0', '192.168.1.50/24'],
  ['NETWORK_ADDRESS', 'inet 10.0.100.5 netmask 255.255.0.0', '10.0.100.5/16'],
  ['NETWORK_ADDRESS', '192.168.001.010 255.255.255.000', '192.168.1.10/24'],
  ['NETWORK_ADDRESS', 'DHCP', 'dhcp'],
  ['NETWORK_DNS', '1.1.1.01, 2620:FE::9', '1.1.1.1 2620:fe::9'],
  ['TELEGRAM_API_ROOT', 'HTTP://10.0.2.2:8081/', 'http://10.0.2.2:8081'],
  ['SND_DEVICE', '/dev/PCM0', 'pcm0'],
  ['GPU_DEVICE', 'Intel HD Graphics (i915)'],
  ...Object.values(SSH_KEYS).map((key) => ['SSH_AUTHORIZED_KEY', key]),
])('%s=%s is understood', (key, typed, meant = typed) => {
  expect(readValue(key, typed).value).toBe(meant);
  expect(readValue(key, meant).value).toBe(meant);
});

test.each([
  ['OPENROUTER_API_KEY', 'sk-or-v1-...', /placeholder/],
  ['OPENROUTER_API_KEY', 'sk-or-v1-…', /placeholder/],
  ['TELEGRAM_BOT_TOKEN', '123456:AA...', /placeholder/],
  ['TELEGRAM_BOT_TOKEN', '123456: AAxxxx', /split/],
  ['TELEGRAM_BOT_TOKEN', '@my_bot', /bot's name/],
  ['TELEGRAM_ADMIN_ID', '@someone', /user name.*@userinfobot/],
  ['TELEGRAM_ADMIN_ID', '-1001234', /group/],
  ['TELEGRAM_ADMIN_ID', '+386 40 123 456', /phone/],
  ['TELEGRAM_ADMIN_ID', '123,4567', /numeric/],
  ['OPERATOR_PASSWORD', '...', /placeholder/],
  ['OPERATOR_PASSWORD', 'a\tb', /control/],
  ['OPERATOR_EMAIL', 'you', /email address/],
  ['CLAWDIE_USER_PASSWORD', 'é'.repeat(65), /128 bytes/],
  ['ASSISTANT_NAME', 'a\x1b[2J', /control/],
  ['ASSISTANT_NAME', 'MevyOPERATOR_PASSWORD=x', /same line/],
  ['SSH_AUTHORIZED_KEY', 'ssh-ed25519 AAAAC3... you@laptop', /placeholder/],
  ['SSH_AUTHORIZED_KEY', SSH_KEYS.rsa.slice(0, 300), /cut short/],
  ['SSH_AUTHORIZED_KEY', SSH_KEYS.ed25519.replace('ssh-ed25519', 'ssh-rsa'), /damaged/],
  ['SSH_AUTHORIZED_KEY', `${SSH_KEYS.ed25519} ${SSH_KEYS.rsa}`, /several/],
  ['SSH_AUTHORIZED_KEY', '~/.ssh/id_ed25519.pub', /names a file/],
  ['PROFILE', 'constructor', /economy, balanced or quality/],
  ['TIMEZONE', 'Ljubljana', /Did you mean Europe\/Ljubljana/],
  ['TIMEZONE', '../../etc/passwd', /region and a city/],
  ['HOSTNAME', 'my_box', /letters/],
  ['ZFS_POOL', 'mirror1', /reserved/],
  ['ZFS_POOL', '1tank', /start with a letter/],
  ['ZFS_PREFIX', 'ROOT', /boot environments/],
  ['ZFS_PREFIX', 'zroot/data', /not a path/],
  ['ZFS_DATA_DISKS', '0', /from 1/],
  ['ZFS_DISKS', 'ada0p2', /partition/],
  ['ERASE_DISKS', 'all', /each disk/],
  ['ERASE_INSTALL', 'yes', /UUID/],
  ['NETWORK_EXTERNAL_IF', 'any', /interface name/],
  ['NETWORK_ADDRESS', '192.168.1.50', /prefix length/],
  ['NETWORK_ADDRESS', '192.168.1.50/255.0.255.0', /netmask/],
  ['NETWORK_ADDRESS', '192.168.1.255/24', /first or last/],
  ['NETWORK_ADDRESS', '192.168.1.256/24', /IPv4/],
  ['NETWORK_DNS', 'dns.example.org', /IP addresses/],
  ['OPENROUTER_BASE_URL', 'ftp://example.org', /http/],
  ['OPENROUTER_BASE_URL', 'https://me:pw@example.org', /password/],
  ['SETUP_SCHEMA_VERSION', '2', /newer/],
  ['SYSTEM_SCHEMA_VERSION', '10', /newer/],
])('%s=%s is refused', (key, typed, message) => {
  expect(readValue(key, typed)).toEqual({ error: expect.stringMatching(message), warnings: [] });
});

test('no value that reaches rc.conf, pf.conf or a zfs command can hold syntax', () => {
  const keys = KEY_NAMES.filter((key) => /^NETWORK_|_IF$|HOSTNAME|TIMEZONE|KEYMAP|POOL|PREFIX|RESTORE|^ISO_/.test(key));
  const valid = (key) => KEYS[key].example ?? (KEYS[key].default || (key === 'NETWORK_DNS' ? '9.9.9.9' : 'box1'));
  for (const key of keys) {
    expect(readValue(key, valid(key)).value).toBe(key === 'KEYMAP' ? 'de' : valid(key));
    for (const mark of '"\'`$\\;&|<>(){}!*#@%=') {
      for (const typed of [mark + valid(key), valid(key) + mark, valid(key).replace(/./, `$&${mark} `)]) {
        expect(readValue(key, typed).value ?? '').toMatch(/^[\w.:/+-]*$/);
      }
    }
  }
});

test('nothing given yields the documented defaults', () => {
  expect(withDefaults({})).toMatchObject({
    ASSISTANT_NAME: 'Clawdie',
    HOSTNAME: 'clawdie',
    INSTALL_MODE: 'auto',
    PROFILE: 'balanced',
    TIMEZONE: 'UTC',
    ZFS_POOL: 'zroot',
    ZFS_LAYOUT: 'single',
    ZFS_DATA_DISKS: '1',
    ZFS_HOT_SPARES: '0',
    ZFS_PREFIX: 'clawdie-runtime',
    NETWORK_INTERNAL_IF: 'lo1',
    TAILSCALE_IF: '',
    DASHBOARD_LAN: 'no',
  });
  expect(missingRequired({})).toEqual(['OPENROUTER_API_KEY', 'TELEGRAM_BOT_TOKEN', 'TELEGRAM_ADMIN_ID']);
});

test.each([
  [{ ZFS_LAYOUT: 'raidz2' }, 'raidz2 4 0'],
  [{ ZFS_DATA_DISKS: '2' }, 'mirror 2 0'],
  [{ ZFS_DISKS: 'a b c d', ZFS_SPARE_DISKS: 'e' }, 'raidz1 4 1'],
  [{ ZFS_LAYOUT: 'mirror', ZFS_DISKS: 'a b c' }, 'mirror 3 0'],
])('%o is the shape %s', (given, shape) => {
  const { ZFS_LAYOUT, ZFS_DATA_DISKS, ZFS_HOT_SPARES } = withDefaults(given);
  expect(`${ZFS_LAYOUT} ${ZFS_DATA_DISKS} ${ZFS_HOT_SPARES}`).toBe(shape);
});

test('the gateway is the name server of a static address, and nothing under DHCP', () => {
  const network = (NETWORK_ADDRESS) => withDefaults({ NETWORK_ADDRESS, NETWORK_GATEWAY: '10.0.0.1' });
  expect(network('10.0.0.5/24')).toMatchObject({ NETWORK_GATEWAY: '10.0.0.1', NETWORK_DNS: '10.0.0.1' });
  expect(network('dhcp')).toMatchObject({ NETWORK_GATEWAY: '', NETWORK_DNS: '' });
});

test('every name yields a valid host name', () => {
  const name = fc.oneof(fc.string({ unit: 'grapheme' }), fc.string({ unit: fc.constantFrom(...'1 a'), size: 'large' }));
  fc.assert(
    fc.property(name, (ASSISTANT_NAME) => {
      const { HOSTNAME } = withDefaults({ ASSISTANT_NAME });
      expect(readValue('HOSTNAME', HOSTNAME).value).toBe(HOSTNAME);
    }),
    { seed: 2, numRuns: 500 },
  );
});
