import { posix } from 'node:path';
import { ACCOUNTS, DATASETS, INSTALLED, type JailName, PEOPLE } from '../../../contract/paths.ts';

export interface Jail {
  account: { name: string; id: number };
  /** On loopback, so that it collides with no LAN. Without one the jail has no network. */
  address?: string;
  /** Host folders that it sees at the same path, with their mount options. */
  shares: Record<string, string>;
  parameters?: string[];
}

export const JAIL_NETWORK = '127.77.0.0/24';

/** It runs on the host, before the mounts. Once the folder is there it writes nothing, so a full pool stops no jail. */
const MAKE_PEOPLE_FOLDER = `exec.prepare = "/bin/mkdir -p -m 711 ${PEOPLE.folder}"`;

export const JAILS: Record<JailName, Jail> = {
  db: {
    account: ACCOUNTS.postgres,
    shares: { [DATASETS.postgres]: 'rw', [INSTALLED.databaseSocketFolder]: 'rw' },
    parameters: ['sysvshm = new', 'sysvsem = new', 'sysvmsg = new'],
  },
  agent: {
    account: ACCOUNTS.agent,
    address: '127.77.0.2',
    shares: {
      [DATASETS.agent]: 'rw',
      // The model writes here, and must not be able to point the gateway at its own secrets.
      [DATASETS.workspace]: 'rw,nosymfollow',
      [PEOPLE.folder]: 'ro,nosymfollow',
      [DATASETS.webroot]: 'rw',
      [INSTALLED.databaseSocketFolder]: 'ro',
      [posix.dirname(INSTALLED.hostdSocket)]: 'ro',
    },
    parameters: [MAKE_PEOPLE_FOLDER],
  },
  worker: {
    account: ACCOUNTS.worker,
    address: '127.77.0.3',
    shares: { [DATASETS.workspace]: 'rw', [PEOPLE.folder]: 'rw' },
    parameters: [MAKE_PEOPLE_FOLDER],
  },
  cms: { account: ACCOUNTS.cms, address: '127.77.0.4', shares: { [DATASETS.webroot]: 'ro' } },
};

/** A jail's own part of jail.conf; the shared part is overlays/host/etc/jail.conf. */
export function renderJail(
  name: string,
  { address, shares, parameters = [] }: Jail,
  internalInterface: string,
  isEncrypted: boolean,
): string {
  const lines = [
    address ? `ip4.addr = "${internalInterface}|${address}/32"` : 'ip4 = disable',
    ...parameters,
    // The worker's is an encrypted dataset. The others' would lie in the boot environment.
    ...(isEncrypted && name !== 'worker' ? ['mount += "tmpfs $path/tmp tmpfs rw,nosuid,mode=1777,size=256m 0 0"'] : []),
    ...Object.entries(shares).map(([path, options]) => `mount += "${path} $path${path} nullfs ${options},nosuid 0 0"`),
  ];
  return `${name} {\n${lines.map((line) => `\t${line};\n`).join('')}}\n`;
}
