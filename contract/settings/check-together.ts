import { type Given, KEYS, type Key, splitList } from './keys.ts';
import type { Findings } from './problem.ts';
import { parseBackupTarget } from './values/backup.ts';
import { canType } from './values/keymap.ts';
import { isEdgeOf, isInSubnet } from './values/network.ts';
import { FEWEST_DISKS, isDeviceName, type Layout } from './values/storage.ts';

interface Context {
  given: Given;
  /** Neither given nor already reported as wrong. */
  isBlank: (key: Key) => boolean;
  fail: (key: Key, message: string) => void;
  warn: (key: Key, message: string) => void;
}

const CHECKS = [
  checkAccounts,
  checkKeyboard,
  checkBackup,
  checkLayout,
  checkDiskLists,
  checkModes,
  checkAddress,
  checkInterfaces,
];

/** The problems of values that are each valid but don't fit together. `rejected` keys have an error already. */
export function checkTogether(given: Given, rejected: ReadonlySet<string | undefined> = new Set()): Findings {
  const findings: Findings = { errors: [], warnings: [] };
  const context: Context = {
    given,
    isBlank: (key) => !given[key] && !rejected.has(key),
    fail: (key, message) => findings.errors.push({ key, message: `${key} ${message}` }),
    warn: (key, message) => findings.warnings.push({ key, message: `${key} ${message}` }),
  };
  for (const check of CHECKS) check(context);
  return findings;
}

function checkAccounts({ given, isBlank, fail, warn }: Context): void {
  const fix = 'The dashboard needs both: fill in both, or leave both blank.';
  if (given.OPERATOR_EMAIL && isBlank('OPERATOR_PASSWORD')) {
    fail('OPERATOR_EMAIL', `is set but OPERATOR_PASSWORD is blank. ${fix}`);
  }
  if (given.OPERATOR_PASSWORD && isBlank('OPERATOR_EMAIL')) {
    fail('OPERATOR_PASSWORD', `is set but OPERATOR_EMAIL is blank. ${fix}`);
  }
  if (given.OPERATOR_PASSWORD && given.OPERATOR_PASSWORD === given.OPERATOR_EMAIL) {
    warn(
      'OPERATOR_PASSWORD',
      'is the same as OPERATOR_EMAIL, as when that is pasted twice. Type a password of your own.',
    );
  }
  if (given.TELEGRAM_BOT_TOKEN?.startsWith(`${given.TELEGRAM_ADMIN_ID}:`)) {
    warn('TELEGRAM_ADMIN_ID', "is the bot's own ID, so the bot would not answer you. Ask @userinfobot for yours.");
  }
}

/** Only two passwords are ever typed at the machine, and an SSH key takes the place of one. */
function checkKeyboard({ given, isBlank, warn }: Context): void {
  const layout = given.KEYMAP;
  const typed: Key[] = given.SSH_AUTHORIZED_KEY ? ['ENCRYPT_PASSWORD'] : ['CLAWDIE_USER_PASSWORD', 'ENCRYPT_PASSWORD'];
  for (const key of typed.filter((one) => given[one] && !canType(layout ?? 'us', given[one]))) {
    if (isBlank('KEYMAP')) {
      warn(
        key,
        "has a character that can't be typed at the machine, whose keyboard has the US layout until KEYMAP names another. " +
          'Set KEYMAP to your language, or choose another password.',
      );
    } else if (layout) {
      warn(
        key,
        `has a character that can't be typed at the machine with KEYMAP=${layout}. Choose another layout or another password.`,
      );
    }
  }
}

function checkBackup({ given, isBlank, fail, warn }: Context): void {
  const target = parseBackupTarget(given.BACKUP_TO);
  if (given.INSTALL_MODE === 'restore' && (isBlank('BACKUP_TO') || given.BACKUP_TO === 'none')) {
    fail('INSTALL_MODE', 'is restore, but BACKUP_TO names no backup. Fill in BACKUP_TO and BACKUP_PASSWORD.');
  } else if (given.BACKUP_PASSWORD && isBlank('BACKUP_TO')) {
    warn('BACKUP_PASSWORD', 'is set but BACKUP_TO is blank. A new install makes no backups until that names a place.');
  }
  if (!target) return;
  const needed: Key[] = target.kind === 's3' ? ['BACKUP_S3_KEY_ID', 'BACKUP_S3_SECRET'] : [];
  const blank = ['BACKUP_PASSWORD' as const, ...needed].filter(isBlank);
  if (blank.length > 0) fail('BACKUP_TO', `also needs ${blank.join(' and ')}. Fill in each, or leave BACKUP_TO blank.`);
  if (given.BACKUP_S3_KEY_ID && given.BACKUP_S3_KEY_ID === given.BACKUP_S3_SECRET) {
    warn('BACKUP_S3_KEY_ID', 'is the same as BACKUP_S3_SECRET, as when that is pasted twice. Paste the ID here.');
  }
  const [hostKey, ownKey] = [given.BACKUP_SFTP_HOST_KEY, given.SSH_AUTHORIZED_KEY].map((key) => key?.split(' ')[1]);
  if (hostKey && hostKey === ownKey) {
    warn('BACKUP_SFTP_HOST_KEY', "is your own key, not the server's. Leave it blank to trust the one that it shows.");
  }
  for (const key of Object.keys(given) as Key[]) {
    const kind = /^BACKUP_(SFTP|S3)_/.exec(key)?.[1]?.toLowerCase();
    if (kind && kind !== target.kind) warn(key, `is ignored, because BACKUP_TO does not start with ${kind}:.`);
  }
}

function checkLayout({ given, fail, warn }: Context): void {
  const layout = given.ZFS_LAYOUT as Layout | undefined;
  if (!layout) return;
  const source = given.ZFS_DATA_DISKS ? 'ZFS_DATA_DISKS' : 'ZFS_DISKS';
  const disks = Number(given.ZFS_DATA_DISKS ?? splitList(given.ZFS_DISKS).length);
  if (layout === 'single' && disks > 1) {
    fail(
      'ZFS_LAYOUT',
      `single takes exactly 1 disk, but ${source} asks for ${disks}. Choose mirror or raidz1, or 1 disk.`,
    );
  } else if (disks > 0 && disks < FEWEST_DISKS[layout]) {
    const smaller = ['single', 'mirror', 'raidz1'][disks - 1];
    fail(
      'ZFS_LAYOUT',
      `${layout} needs at least ${FEWEST_DISKS[layout]} disks, but ${source} asks for ${disks}. ` +
        `Use more disks, or ZFS_LAYOUT=${smaller}.`,
    );
  }
  if (layout !== 'single' && Number(given.ZFS_HOT_SPARES) > (disks || FEWEST_DISKS[layout])) {
    warn('ZFS_HOT_SPARES', 'asks for more spares than data disks. It may have changed places with ZFS_DATA_DISKS.');
  }
  if (layout === 'single' && (Number(given.ZFS_HOT_SPARES) > 0 || given.ZFS_SPARE_DISKS)) {
    warn(
      'ZFS_LAYOUT',
      'single leaves nothing to rebuild a hot spare from. A mirror of the two disks protects your data.',
    );
  }
}

function checkDiskLists({ given, fail }: Context): void {
  const seen = new Map<string, Key>();
  for (const [list, count] of [
    ['ZFS_DISKS', 'ZFS_DATA_DISKS'],
    ['ZFS_SPARE_DISKS', 'ZFS_HOT_SPARES'],
  ] as const) {
    const disks = splitList(given[list]);
    if (disks.length > 0 && given[count] && disks.length !== Number(given[count])) {
      const named = disks.length === 1 ? '1 disk' : `${disks.length} disks`;
      fail(list, `names ${named}, but ${count} is ${given[count]}. Make them agree, or leave one blank.`);
    }
    for (const disk of disks) {
      const identity = disk.replace(/^nvd(?=\d+$)/, 'nda');
      const earlier = seen.get(identity);
      const what = isDeviceName(disk) ? disk : 'a disk';
      if (earlier === list) fail(list, `names ${what} twice. Name each disk once.`);
      else if (earlier) fail(list, `names ${what}, and so does ${earlier}. A disk can't be both; remove it from one.`);
      seen.set(identity, list);
    }
  }
}

function checkModes({ given, warn }: Context): void {
  if (given.ERASE_INSTALL && given.INSTALL_MODE !== 'fresh' && given.INSTALL_MODE !== 'restore') {
    warn(
      'ERASE_INSTALL',
      'does nothing without INSTALL_MODE=fresh. Set that to erase the install, or blank this line.',
    );
  }
  if (given.ERASE_DISKS && given.INSTALL_MODE === 'upgrade' && parseBackupTarget(given.BACKUP_TO)?.kind !== 'disk') {
    warn(
      'ERASE_DISKS',
      'is set for an upgrade, which erases no disk but a new one for the backups. For a new install, set INSTALL_MODE=fresh.',
    );
  }
  for (const key of ['RESTORE_BACKUP', 'RESTORE_DAMAGED'] as const) {
    if (given[key] && given.INSTALL_MODE !== 'restore')
      warn(key, 'does nothing without INSTALL_MODE=restore. Set that, or blank this line.');
  }
  if (given.RESTORE_DATABASE && given.INSTALL_MODE !== 'rescue') {
    warn('RESTORE_DATABASE', 'does nothing without INSTALL_MODE=rescue. Set that, or blank this line.');
  }
}

function checkAddress({ given, isBlank, fail, warn }: Context): void {
  const { NETWORK_ADDRESS: address, NETWORK_GATEWAY: gateway } = given;
  if (address === 'dhcp') {
    if (gateway) warn('NETWORK_GATEWAY', 'is ignored, because NETWORK_ADDRESS is dhcp. Blank this line.');
    return;
  }
  if (gateway && isBlank('NETWORK_ADDRESS')) {
    fail('NETWORK_GATEWAY', 'is set but NETWORK_ADDRESS is blank. Fill in both, or leave both blank for DHCP.');
  }
  if (address && isBlank('NETWORK_GATEWAY')) {
    warn(
      'NETWORK_ADDRESS',
      "is set but NETWORK_GATEWAY is blank. A new install needs your router's address to reach Telegram.",
    );
  }
  if (splitList(given.NETWORK_DNS).some((server) => address?.startsWith(`${server}/`))) {
    warn('NETWORK_DNS', "names this machine, which runs no name server. Write your router's address.");
  }
  if (!address || !gateway) return;
  if (address.startsWith(`${gateway}/`)) {
    fail('NETWORK_GATEWAY', "is this machine's own address. Write the router's.");
  } else if (!isInSubnet(gateway, address)) {
    fail('NETWORK_GATEWAY', `${gateway} is outside the network of NETWORK_ADDRESS ${address}. Correct one of them.`);
  } else if (isEdgeOf(gateway, address)) {
    warn('NETWORK_GATEWAY', "is its network's first or last address, which no router has. Most end in .1 or .254.");
  } else if (/\.1\/24$/.test(address) && !gateway.endsWith('.254')) {
    warn(
      'NETWORK_ADDRESS',
      "ends in .1, which is usually the router's. It may have changed places with NETWORK_GATEWAY.",
    );
  }
}

function checkInterfaces({ given, fail }: Context): void {
  const { NETWORK_EXTERNAL_IF: external, NETWORK_INTERNAL_IF: internal, TAILSCALE_IF: tailscale } = given;
  const ownInterface = `The jails need one of their own: leave it blank for ${KEYS.NETWORK_INTERNAL_IF.default}.`;
  if (external && /^lo\d+$/.test(external)) {
    fail('NETWORK_EXTERNAL_IF', 'is a loopback interface. Name a network card such as em0, or leave it blank.');
  }
  if (internal === 'lo0') fail('NETWORK_INTERNAL_IF', `is the host's own loopback interface. ${ownInterface}`);
  else if (internal && internal === external) {
    fail('NETWORK_INTERNAL_IF', `is the same as NETWORK_EXTERNAL_IF. ${ownInterface}`);
  }
  if (tailscale && (/^lo\d+$/.test(tailscale) || tailscale === external || tailscale === internal)) {
    fail('TAILSCALE_IF', "must be Tailscale's own interface, usually tailscale0. For the LAN, set DASHBOARD_LAN=yes.");
  }
}
