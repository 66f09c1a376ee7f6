import type { Install } from '../../inspect/facts.ts';
import type { Machine } from '../machine/machine.ts';
import type { Properties } from '../machine/zfs.ts';
import type { SiteAsRead } from '../state/site.ts';

/**
 * On FreeBSD, ZFS pads the intent log's blocks of an encrypted dataset with whatever its buffer held before, in the
 * clear. So these datasets keep no such log. A power cut loses their last seconds, all in the order of writing.
 */
export const NO_INTENT_LOG: Properties = { sync: 'disabled' };

/** Set on `<pool>/<prefix>`, whose children inherit it. The loader can't decrypt, so the boot environments stay plain. */
export const ENCRYPTION: Properties = {
  encryption: 'aes-256-gcm',
  keyformat: 'passphrase',
  keylocation: 'prompt',
  ...NO_INTENT_LOG,
};

export function isEncrypted({ dataset, datasets }: Pick<SiteAsRead, 'dataset' | 'datasets'>): boolean {
  return hasKey(datasets.get(dataset));
}

export function isEncryptedInstall({ dataset, pool }: Install): boolean {
  return hasKey(pool.datasets?.find(({ name }) => name === dataset)?.properties);
}

/** Resolves to whether it is the right password. With `onlyTry`, the data stays locked or unlocked as it was. */
export async function loadKey(
  machine: Machine,
  dataset: string,
  password: string,
  { onlyTry = false } = {},
): Promise<boolean> {
  const argv = ['zfs', 'load-key', ...(onlyTry ? ['-n'] : []), dataset];
  const { status, stderr } = await machine.run(argv, { input: `${password}\n` });
  if (status === 0 || /Key already loaded/.test(stderr)) return true;
  if (/Incorrect key/.test(stderr)) return false;
  throw new Error(`${dataset} could not be unlocked: ${stderr.trim()}`);
}

/** ZFS sets this on the dataset that has the key, and a stick can read it without one. */
function hasKey(properties: Properties | undefined): boolean {
  return (properties?.keylocation ?? 'none') !== 'none';
}
