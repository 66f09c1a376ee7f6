/** Where `<pool>/<prefix>` is mounted. */
const DATA_ROOT = '/var/db/clawdie';

/** The children of `<pool>/<prefix>` and their mount points: all that outlives a release. */
export const DATASETS = {
  config: `${DATA_ROOT}/config`,
  postgres: `${DATA_ROOT}/postgres`,
  agent: `${DATA_ROOT}/agent`,
  workspace: `${DATA_ROOT}/workspace`,
  webroot: `${DATA_ROOT}/webroot`,
  home: '/home',
  logs: '/var/log',
} as const;

export type DatasetName = keyof typeof DATASETS;

/** Paths on the installed machine. A folder that a jail shares has the same path inside it. */
export const INSTALLED = {
  /** Holds `runtime` (Bun, or a link to Node) and the bundles. */
  programs: '/usr/local/libexec/clawdie',
  jails: '/jails',
  /** A dataset with a quota, which is emptied at each boot. */
  workerTmp: '/jails/worker/tmp',
  /** The manifest of the stick that built this boot environment. */
  manifest: '/etc/clawdie/manifest.ini',
  databaseSocketFolder: '/var/run/clawdie/db',
  hostdSocket: '/var/run/clawdie/hostd/hostd.sock',
} as const;

/** Files in CLAWDIE_HOME through which the installer speaks to the payload. */
export const HOME_FILES = {
  env: '.env',
  /** The gateway sends each `*.txt` here to the operator, then removes it. */
  notices: 'notices',
  /** OpenClaw's home folder from the stick, until the operator has taken or discarded it. */
  movingIn: 'moving-in',
  summaryText: 'install-summary.txt',
  summaryJson: 'install-summary.json',
} as const;

/** Each has a group of the same name and number. Only `login` has sudo. */
export const ACCOUNTS = {
  login: { name: 'clawdie', id: 1001 },
  postgres: { name: 'postgres', id: 770 },
  agent: { name: 'clawdie-agent', id: 7701 },
  worker: { name: 'clawdie-worker', id: 7702 },
  cms: { name: 'clawdie-cms', id: 7703 },
} as const;

export const JAIL_NAMES = ['db', 'agent', 'worker', 'cms'] as const;

export type JailName = (typeof JAIL_NAMES)[number];

/** The rc.d services that must be running. `service NAME status` answers for each. */
export const SERVICES = ['clawdie_db', 'clawdie_hostd', 'clawdie_cms', 'clawdie_gateway', 'sshd', 'pf'] as const;

export const PORTS = { dashboard: 8080, sites: 8081, webhooks: 8082 } as const;

/**
 * Everyone but the operator, and every group, runs commands as one of these accounts of the worker jail. They are numbered
 * from 1, and each has a folder of that number. Groups start further on, so that they cannot crowd people out.
 * `/home` is a dataset that every release keeps, snapshots and backs up.
 */
export const PEOPLE = { folder: `${DATASETS.home}/clawdie-people`, accounts: 1000, firstForGroups: 101 } as const;

export function personAccount(number: number): { name: string; id: number } {
  return { name: `clawdie-p${number}`, id: 7800 + number };
}

/** The account's workspace and home. Root makes it. */
export function personWorkspace(number: number, folder: string = PEOPLE.folder): string {
  return `${folder}/${number}/files`;
}
