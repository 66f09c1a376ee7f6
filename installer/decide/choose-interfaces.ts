import type { Given } from '../../contract/settings/keys.ts';
import type { Facts } from '../../inspect/facts.ts';
import { Refusal, withLines } from './refusal.ts';

/**
 * The interface settings to apply. `installed` is the one in use, which stays while it exists. A named one that
 * is missing stops a new install, but on an existing one it is replaced: its disks have moved to another machine.
 */
export function chooseInterfaces(
  facts: Facts,
  given: Given,
  installed: string,
  ifMissing: 'refuse' | 'replace',
  warnings: string[],
): Given {
  const named = given.NETWORK_EXTERNAL_IF;
  if (!facts.interfaces) {
    const cause = 'The network interfaces could not be listed.';
    if (!named && ifMissing === 'refuse') {
      const fix = withLines('Boot again, or name the interface, for example:', 'NETWORK_EXTERNAL_IF=em0');
      throw new Refusal('unknown-machine', cause, fix, facts.unknowns);
    }
    warnings.push(cause);
    return named ? { NETWORK_EXTERNAL_IF: named } : {};
  }
  const real = facts.interfaces.filter(({ kind }) => kind !== 'virtual');
  const wired = real.filter(({ kind }) => kind === 'wired');
  const exists = (name?: string): boolean => real.some((candidate) => candidate.name === name);
  const best = (wired.find(({ link }) => link) ?? wired[0])?.name;

  const internal: Given = {};
  if (exists(given.NETWORK_INTERNAL_IF)) {
    warnings.push(
      `NETWORK_INTERNAL_IF names the network card ${given.NETWORK_INTERNAL_IF}. The jails' addresses stay private, on lo1.`,
    );
    internal.NETWORK_INTERNAL_IF = 'lo1';
  }
  if (exists(named)) return { ...internal, NETWORK_EXTERNAL_IF: named };
  if (named && ifMissing === 'refuse') {
    const details = real.map(({ name, mac, link }) => `${name}  ${mac}  ${link ? 'has a link' : 'no link'}`);
    const fix = withLines('Set, or leave blank:', `NETWORK_EXTERNAL_IF=${best ?? ''}`);
    throw new Refusal('no-such-interface', `This machine has no network interface ${named}.`, fix, details);
  }
  if (named) warnings.push(`NETWORK_EXTERNAL_IF names ${named}, which this machine lacks.`);
  if (exists(installed)) return internal;
  if (!best) {
    warnings.push('No wired network interface was found. Add one, then boot the stick again.');
    return internal;
  }
  if (!wired.some(({ link }) => link)) warnings.push(`No network cable was detected. Plug one into ${best}.`);
  return { ...internal, NETWORK_EXTERNAL_IF: best };
}
