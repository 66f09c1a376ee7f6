import type { NetworkInterface } from '../facts.ts';

/** Drivers without hardware of their own. A renamed interface still has its driver's group. */
const VIRTUAL =
  /^(lo|bridge|epair|lagg|vlan|tun|tap|vmnet|wg|gif|gre|stf|enc|pflog|pfsync|ipfw|ipsec|vxlan|ngeth|ovpn|tailscale|usbus|fw[ei]p?)(\d.*)?$/;

/** Reads `ifconfig -a`. */
export function parseIfconfig(text: string): NetworkInterface[] {
  const blocks = text.split(/^(?=\S+: flags=)/m).filter((block) => /^\S+: flags=/.test(block));
  if (blocks.length === 0) throw new Error('it lists no interface');
  return blocks.map((block) => {
    const name = block.slice(0, block.indexOf(': flags='));
    const mac = /^\s+ether (\S+)/m.exec(block)?.[1] ?? '';
    const addresses = [...block.matchAll(/^\s+inet (\d+\.\d+\.\d+\.\d+)/gm)].map((match) => match[1] as string);
    return {
      name,
      kind: readKind(name, mac, block),
      link: readLink(block),
      mac,
      // dhclient sets 0.0.0.0 while it waits for a lease.
      addresses: addresses.filter((address) => address !== '0.0.0.0'),
    };
  });
}

function readKind(name: string, mac: string, block: string): NetworkInterface['kind'] {
  const names = [name, ...(/^\s+groups: (.*)/m.exec(block)?.[1]?.trim().split(/\s+/) ?? [])];
  if (names.some((each) => /^wlan\d*$/.test(each)) || /^\s+media: IEEE 802\.11/m.test(block)) return 'wireless';
  return !mac || names.some((each) => VIRTUAL.test(each)) ? 'virtual' : 'wired';
}

function readLink(block: string): boolean | undefined {
  const status = /^\s+status: (.*)/m.exec(block)?.[1]?.trim();
  if (status) return ['active', 'associated', 'running'].includes(status);
  return /^.*\bLOWER_UP\b/.test(block) ? true : undefined;
}
