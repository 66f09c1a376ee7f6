import { MEDIA_ROOT } from '../../../contract/media.ts';
import { ACCOUNTS, INSTALLED, JAIL_NAMES, PORTS } from '../../../contract/paths.ts';
import { splitList } from '../../../contract/settings/keys.ts';
import type { Files } from '../../machine/machine.ts';
import { listTree, readText } from '../../machine/read-files.ts';
import { NO_PORT, PF_MACROS, PORT_IN_USE, renderRcConf, VENDOR_CONF } from '../../settings/rc-conf.ts';
import type { MachineSettings } from '../../settings/record.ts';
import type { Site } from '../../state/site.ts';
import { renderJailAccounts } from './accounts.ts';
import { JAIL_NETWORK, JAILS, renderJail } from './jails.ts';
import type { HostFile, HostFiles, Wanted, WantedFiles } from './reconcile.ts';
import { readHostFile } from './reconcile.ts';

export interface HostFacts {
  settings: MachineSettings;
  /** GPT labels. */
  swap: string[];
  /** Then swap has a new key at each boot, and temporary files stay in memory. */
  isEncrypted?: boolean;
  /** The folder that holds overlays/ and rc.d/. The default is the stick's. */
  media?: string;
}

export const DNS = '/etc/clawdie/dns/resolv.conf';
const SSHD_LOGIN = '/etc/clawdie/sshd-login.conf';
const SUDOERS = '/usr/local/etc/sudoers.d/clawdie';

/** Clawdie's lines in the files that it has to share with the owner. */
export const OWN_LINES = {
  '/etc/fstab': /^\/dev\/gpt\/clawdie-\S+\s+none\s+swap\s/,
  '/etc/hosts': /^(::1|127\.0\.0\.1)\s+localhost( \S+)?$/,
};

/** They say whether the login account has a key or a password, in words that any release takes. */
export const LOGIN_FILES = [SSHD_LOGIN, SUDOERS];

/** Every configuration file that the installer owns in the boot environment mounted at `root`. */
export async function renderHostFiles(site: Site, root: string, facts: HostFacts): Promise<WantedFiles> {
  const { settings, swap, isEncrypted = false, media = MEDIA_ROOT } = facts;
  const { files } = site.machine;
  const host: WantedFiles = await readOverlay(files, `${media}/overlays/host`, '');
  const add = (path: string, content: Buffer | string, mode = 0o644) => host.set(path, { content, mode });
  for (const [path, file] of await readOverlay(files, `${media}/rc.d`, '/etc/rc.d')) {
    if (path.endsWith('/clawdie_firstboot')) continue;
    // rc looks below /usr/local only once the filesystems are mounted.
    host.set(/\/clawdie_(watchdog|reserve|unlock)$/.test(path) ? path : `/usr/local${path}`, file);
  }

  const tailscale = await hasTailscale(files, root);
  const shipped = (path: string) => readText(files, `${media}/overlays/host${path}`);
  add(
    VENDOR_CONF,
    (await shipped(VENDOR_CONF)) + renderRcConf(settings, { tailscale, locked: isEncrypted && site.dataset }),
  );
  const addLines = (path: keyof typeof OWN_LINES, lines: string) =>
    host.set(path, { lines, matching: OWN_LINES[path] });
  addLines(
    '/etc/fstab',
    swap.map((label) => `/dev/gpt/${label}${isEncrypted ? '.eli' : ''}\tnone\tswap\tsw\t0\t0\n`).join(''),
  );
  add('/etc/hostid', await readText(files, `${site.data('config')}/hostid`));
  addLines('/etc/hosts', `::1\t\tlocalhost\n127.0.0.1\tlocalhost ${settings.HOSTNAME}\n`);
  add(PF_MACROS, renderPfMacros(settings, tailscale));
  for (const service of ['network', 'pf']) host.set(`/usr/local/etc/rc.conf.d/${service}`, { link: PORT_IN_USE });
  if (await files.kind(`${root}/boot/modules/if_rge.ko`)) add('/boot/loader.conf.d/if_rge.conf', 'if_rge_load="YES"\n');
  add(SSHD_LOGIN, `PasswordAuthentication ${settings.LOGIN === 'password' ? 'yes' : 'no'}\n`);
  // An account that logs in by key has no password for sudo to ask for.
  const sudo = `${ACCOUNTS.login.name} ALL=(ALL:ALL) ${settings.LOGIN === 'password' ? '' : 'NOPASSWD: '}ALL\n`;
  add(SUDOERS, sudo, 0o440);

  const servers = splitList(settings.NETWORK_DNS).join(' ');
  if (servers) add('/etc/resolvconf.conf', `${await shipped('/etc/resolvconf.conf')}name_servers="${servers}"\n`);
  if (settings.NETWORK_ADDRESS)
    add(
      DNS,
      splitList(servers)
        .map((server) => `nameserver ${server}\n`)
        .join(''),
    );
  host.set('/etc/resolv.conf', { link: DNS });
  const unit = /^pcm(\d+)$/.exec(settings.SND_DEVICE)?.[1];
  if (unit) add('/etc/sysctl.conf.local', `hw.snd.default_unit=${unit}\n`);

  for (const [path, file] of renderZoneFiles(settings.TIMEZONE)) host.set(path, file);

  const jailFiles = await readOverlay(files, `${media}/overlays/jails`, '');
  for (const name of ['protocols', 'services']) {
    jailFiles.set(`/etc/${name}`, { content: await readText(files, `${root}/etc/${name}`), mode: 0o644 });
  }
  jailFiles.set('/etc/resolv.conf', { link: DNS });
  for (const [name, jail] of Object.entries(JAILS)) {
    add(`/etc/jail.conf.d/${name}.conf`, renderJail(name, jail, settings.NETWORK_INTERNAL_IF, isEncrypted));
    for (const [path, file] of [...jailFiles, ...renderJailAccounts(name)])
      host.set(`${INSTALLED.jails}/${name}${path}`, file);
  }
  return host;
}

/** The files that follow from the live settings. */
export function renderLiveFiles(settings: MachineSettings, tailscale: boolean): WantedFiles {
  return new Map<string, Wanted>([
    ...renderZoneFiles(settings.TIMEZONE),
    [PF_MACROS, { lines: renderPfMacros(settings, tailscale), matching: /^web_ifs = / }],
  ]);
}

export function renderZoneFiles(zone: string): HostFiles {
  const roots = ['', ...JAIL_NAMES.map((name) => `${INSTALLED.jails}/${name}`)];
  return new Map<string, HostFile>([
    ...roots.map((root) => [`${root}/etc/localtime`, { link: `/usr/share/zoneinfo/${zone}` }] as const),
    ['/var/db/zoneinfo', { content: `${zone}\n`, mode: 0o644 }],
  ]);
}

export async function hasTailscale(files: Files, root: string): Promise<boolean> {
  return (await files.kind(`${root}/usr/local/bin/tailscaled`)) !== undefined;
}

/** git and npm may lose modes, so a script is known by its first line. */
async function readOverlay(files: Files, folder: string, destination: string): Promise<HostFiles> {
  const overlay: HostFiles = new Map();
  for (const name of await listTree(files, folder)) {
    const file = await readHostFile(files, `${folder}/${name}`);
    if (file && 'mode' in file) file.mode = file.content.slice(0, 2).toString() === '#!' ? 0o755 : 0o644;
    if (file) overlay.set(`${destination}/${name}`, file);
  }
  return overlay;
}

function renderPfMacros(settings: MachineSettings, tailscale: boolean): string {
  const external = settings.NETWORK_EXTERNAL_IF || NO_PORT;
  const web = [
    'lo0',
    settings.TAILSCALE_IF || (tailscale && 'tailscale0'),
    settings.DASHBOARD_LAN === 'yes' && external,
  ];
  const macros = {
    external_if: external,
    web_ifs: `{ ${[...new Set(web.filter(Boolean))].join(' ')} }`,
    dashboard_port: PORTS.dashboard,
    sites_port: PORTS.sites,
    webhooks_port: PORTS.webhooks,
    jails: `{ ${JAIL_NETWORK} }`,
    ...Object.fromEntries(Object.entries(JAILS).flatMap(([name, { address }]) => (address ? [[name, address]] : []))),
  };
  return Object.entries(macros)
    .map(([name, value]) => `${name} = "${value}"\n`)
    .join('');
}

export async function warnOfZone(files: Files, root: string, zone: string): Promise<string[]> {
  const exists = await files.kind(`${root}/usr/share/zoneinfo/${zone}`);
  return exists ? [] : [`FreeBSD has no time zone ${zone}, so the host's clock shows UTC.`];
}
