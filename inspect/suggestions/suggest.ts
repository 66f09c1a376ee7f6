import { checkTogether } from '../../contract/settings/check-together.ts';
import { SCHEMA_VERSIONS } from '../../contract/settings/defaults.ts';
import { type Given, KEYS, type Key } from '../../contract/settings/keys.ts';
import { readValue } from '../../contract/settings/read-value.ts';
import type { Facts, NetworkInterface } from '../facts.ts';
import { type Advice, adviseOnHiddenDisks } from './advice.ts';
import { suggestStorage } from './suggest-storage.ts';

export interface Suggestions extends Advice {
  /** What `auto` comes to on this machine, as far as inspect can tell. */
  fittingMode: 'fresh' | 'upgrade' | 'rescue' | 'unknown';
}

/**
 * Values for the blank lines, which fit those in `given`. `unreadable` keys have a value that is wrong, so nothing
 * that depends on them is suggested.
 */
export function suggest(facts: Facts, given: Given = {}, unreadable: readonly string[] = []): Suggestions {
  const storage = suggestStorage(facts, given);
  if (unreadable.some((key) => /^(ZFS|ERASE)_/.test(key))) {
    storage.values = {};
    storage.notes = ['No storage is suggested until the errors in the settings files are corrected.'];
  }
  const hardware = suggestHardware(facts, given);
  const values: Given = {
    // A stick left in would refuse with `fresh`. `upgrade` would retry a failed trial at every boot, and take
    // over another operator's install.
    INSTALL_MODE: given.INSTALL_MODE ?? 'auto',
    ...storage.values,
    ...hardware.values,
    SYSTEM_SCHEMA_VERSION: String(SCHEMA_VERSIONS.system),
  };
  return {
    values: keepValid(values, given),
    notes: [...adviseOnHiddenDisks(facts.disks), ...storage.notes, ...hardware.notes],
    fittingMode: fitMode(facts),
  };
}

/** Those of the values that belong in one of the two files. */
export function valuesFor(file: 'setup.txt' | 'system.env', values: Given): Given {
  const belongs = (key: Key) => KEYS[key].file === file || (file === 'system.env' && KEYS[key].alsoInSystemEnv);
  return Object.fromEntries(Object.entries(values).filter(([key]) => belongs(key as Key)));
}

function fitMode({ installs, pools }: Facts): Suggestions['fittingMode'] {
  if (installs.length === 0) return pools?.every((pool) => pool.datasets) ? 'fresh' : 'unknown';
  const sound = installs.every(({ pool, fingerprint }) => pool.state === 'ONLINE' && fingerprint['install-uuid']);
  return sound ? 'upgrade' : 'rescue';
}

function suggestHardware(facts: Facts, given: Given): Advice {
  // On an install a blank line keeps the operator's earlier choice, which is better than a guess.
  const isNew = facts.installs.length === 0;
  const pick = <T extends { name: string }>(options: T[] = []) =>
    isNew || options.length === 1 ? options[0]?.name : undefined;
  const external = given.NETWORK_EXTERNAL_IF ?? pick(findUplinks(facts, given));
  const values: Given = {
    NETWORK_EXTERNAL_IF: external,
    NETWORK_INTERNAL_IF: given.NETWORK_INTERNAL_IF ?? (isNew ? KEYS.NETWORK_INTERNAL_IF.default : undefined),
    TAILSCALE_IF: given.TAILSCALE_IF ?? pick(facts.interfaces?.filter(({ name }) => /^tailscale\d+$/.test(name))),
    // The others have no driver, or are passed through to a guest.
    GPU_DEVICE: given.GPU_DEVICE ?? pick(facts.gpus?.filter(({ name }) => !/^(none|ppt)\d/.test(name))),
    SND_DEVICE: given.SND_DEVICE ?? pick(facts.soundDevices),
  };
  return { values, notes: isNew && !external ? explainNoUplink(facts) : [] };
}

/** A cable is no cure where there is no port that FreeBSD can use. */
function explainNoUplink({ interfaces, driverlessCards = [] }: Facts): string[] {
  if (!interfaces) return [];
  const ports = interfaces.filter(({ kind }) => kind === 'wired').map(({ name }) => name);
  if (ports.length === 0) {
    const cause =
      driverlessCards.length > 0
        ? "This image has no working driver for the machine's network card, so a cable in its port does nothing."
        : 'The machine has no wired network port that FreeBSD can see, and Clawdie does not use Wi-Fi.';
    return [`${cause} Plug in a USB Ethernet adapter, and put the cable in that.`];
  }
  const which = driverlessCards.length > 0 ? ` Only ${ports.join(' and ')} can be used; the rest have no driver.` : '';
  return [`No wired interface has a link, so none is suggested. Plug in a cable.${which}`];
}

/** The equally good candidates for the way to the internet. */
function findUplinks({ interfaces = [], defaultRouteInterface }: Facts, given: Given): NetworkInterface[] {
  const wired = interfaces.filter(
    ({ name, kind }) => kind === 'wired' && name !== given.NETWORK_INTERNAL_IF && name !== given.TAILSCALE_IF,
  );
  // A bridge, lagg or wlan that carries the default route now will not exist on a new install.
  const tiers = [
    wired.filter(({ name }) => name === defaultRouteInterface),
    wired.filter(({ link, addresses }) => link && addresses.length > 0),
    wired.filter(({ link }) => link),
    wired.length === 1 ? wired : [],
  ];
  return tiers.find((tier) => tier.length > 0) ?? [];
}

/** Leaves out what `check` would reject, such as a pool name with a space that ZFS allows. */
function keepValid(values: Given, given: Given): Given {
  const kept: Given = {};
  const countErrors = (more: Given) => checkTogether({ ...given, ...kept, ...more }).errors.length;
  for (const [key, value] of Object.entries(values) as [Key, string | undefined][]) {
    if (value && !readValue(key, value).error && countErrors({ [key]: value }) <= countErrors({})) kept[key] = value;
  }
  return kept;
}
