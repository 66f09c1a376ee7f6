import { DATASETS } from '../../contract/paths.ts';
import type { Given, Settings } from '../../contract/settings/keys.ts';
import { readIntent } from '../../contract/settings/read-intent.ts';
import type { Files } from '../machine/machine.ts';
import { readText } from '../machine/read-files.ts';
import { splitVlan } from './port-choice.ts';

/** Clawdie's variables for rc. FreeBSD reads them before RC_CONF, which is the owner's. Up to v0.11.0, that had both. */
export const VENDOR_CONF = '/etc/defaults/vendor.conf';
export const RC_CONF = '/etc/rc.conf';

/** Holds the network settings of a machine that had no port, until clawdie_network finds one to give them to. */
export const NO_PORT = 'none0';

/** clawdie_network's word to rc on the port in use. It is absent until the first move after a boot. */
export const PORT_IN_USE = '/var/run/clawdie-port.conf';

export const PF_MACROS = '/etc/clawdie/pf-macros.conf';

export async function readPortInUse(files: Files): Promise<string | undefined> {
  return /^# In use: (\w+)$/m.exec(await readText(files, PORT_IN_USE))?.[1];
}

export async function readPfMacro(files: Files, root: string, name: string): Promise<string> {
  return new RegExp(`^${name} = "(.*)"$`, 'm').exec(await readText(files, root + PF_MACROS))?.[1] ?? '';
}

/** The lines of VENDOR_CONF that differ from machine to machine. */
export function renderRcConf(
  settings: Settings & { PORTS: string },
  { tailscale, locked = false }: { tailscale: boolean; locked?: string | false },
): string {
  const { NETWORK_EXTERNAL_IF: external, NETWORK_INTERNAL_IF: internal, NETWORK_ADDRESS: address } = settings;
  const { card, tag = '' } = splitVlan(external);
  const loopback = /^lo\d+$/.test(internal) ? internal : 'lo1';
  const variables: [string, string | false][] = [
    ['hostname', settings.HOSTNAME],
    ['keymap', settings.KEYMAP && `${settings.KEYMAP}.kbd`],
    // Plain DHCP waits for the link to come up, and after a reroot it already has.
    [interfaceVariable(external || NO_PORT), address ? `inet ${address}` : 'SYNCDHCP'],
    ['defaultrouter', address && settings.NETWORK_GATEWAY],
    ['cloned_interfaces', loopback !== 'lo0' && loopback],
    // devd would start an interface that is down all over again.
    [`create_args_${loopback}`, loopback !== 'lo0' && 'up'],
    [`ifconfig_${loopback}_name`, loopback !== internal && internal],
    [interfaceVariable(card), tag && 'up'],
    [`vlans_${card}`, tag],
    ['clawdie_network_enable', settings.PORTS === 'named' && 'NO'],
    ['clawdie_unlock_dataset', locked],
    ['tmpmfs', locked && 'YES'],
    ['tmpsize', locked && '512m'],
    ['tailscaled_enable', tailscale && 'YES'],
    ['tailscaled_state_dir', tailscale && `${DATASETS.config}/tailscale`],
    ['tailscaled_tun_dev', tailscale && settings.TAILSCALE_IF],
  ];
  const lines = variables.flatMap(([name, value]) => (value ? renderAssignment(name, value) : []));
  return `\n# This machine\n${lines.join('')}`;
}

export function renderAssignment(name: string, value: string): string {
  return `${name}="${value.replace(/["$`\\]/g, '\\$&')}"\n`;
}

/** rc spells an interface's punctuation as underscores. */
export function interfaceVariable(name: string): string {
  return `ifconfig_${name.replace(/\W/g, '_')}`;
}

/** Every variable by which `renderRcConf` may put a machine with these ports on its network. */
export function listNetworkVariables(ports: string[]): string[] {
  const ofPorts = ports.flatMap((port) => {
    const { card, tag } = splitVlan(port);
    return [interfaceVariable(port || NO_PORT), ...(tag ? [interfaceVariable(card), `vlans_${card}`] : [])];
  });
  return [...new Set(['defaultrouter', 'clawdie_network_enable', ...ofPorts])];
}

/** The variables as rc finds them in the boot environment at `root`. */
export async function readRcVariables(files: Files, root: string): Promise<Map<string, string>> {
  return parseRcConf(`${await readText(files, root + VENDOR_CONF)}\n${await readText(files, root + RC_CONF)}`);
}

/** What sysrc and tzsetup may have changed. It is checked like a typed file, and what fails is ignored. */
export async function readHostEdits(files: Files, root: string, port = ''): Promise<Given> {
  const rc = await readRcVariables(files, root);
  const ifconfig = rc.get(interfaceVariable(port || NO_PORT)) ?? '';
  const address = /^inet (\S+)(?: netmask (\S+))?$/.exec(ifconfig)?.slice(1).filter(Boolean).join('/');
  const lines = [
    `HOSTNAME=${rc.get('hostname') ?? ''}`,
    // To rc, NO is no layout, and no is the Norwegian one.
    `KEYMAP=${rc.get('keymap')?.replace(/^NO$/, '') ?? ''}`,
    `TIMEZONE=${(await readText(files, `${root}/var/db/zoneinfo`)).split('\n')[0]}`,
    ...(address ? [`NETWORK_ADDRESS=${address}`, `NETWORK_GATEWAY=${rc.get('defaultrouter') ?? ''}`] : []),
  ];
  const { given } = readIntent({ setup: { name: 'rc.conf', bytes: Buffer.from(lines.join('\n')) } });
  return /DHCP/i.test(ifconfig) ? { ...given, NETWORK_ADDRESS: '', NETWORK_GATEWAY: '' } : given;
}

/** The plain assignments of an rc.conf. The last of a name wins, as in sh. */
export function parseRcConf(text: string): Map<string, string> {
  const assignments = text.matchAll(/^\s*(\w+)=(?:"([^"\n]*)"|'([^'\n]*)'|(\S*))/gm);
  return new Map(
    [...assignments].map(([, name, double, single, bare]) => [name as string, double ?? single ?? bare ?? '']),
  );
}
