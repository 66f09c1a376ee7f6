import type { Device } from '../facts.ts';

/** The display controllers in `pciconf -lv`. */
export function parseGpus(text: string): Device[] {
  const blocks = text.split(/^(?=\S+@pci\d)/m).filter((block) => /^\S+@pci\d/.test(block));
  if (blocks.length === 0 && text.trim()) throw new Error('it lists no PCI device');
  return blocks
    .filter((block) => /^.*\sclass=0x03/.test(block))
    .map((block) => {
      const quoted = (field: string) => new RegExp(`^\\s+${field}\\s+= '(.*)'`, 'm').exec(block)?.[1];
      // Before FreeBSD 13 both IDs are one number, the device first.
      const [, oldDevice, oldVendor] = /\schip=0x(\w{4})(\w{4})/.exec(block) ?? [];
      const vendor = quoted('vendor') ?? `vendor 0x${/\svendor=0x(\w+)/.exec(block)?.[1] ?? oldVendor}`;
      const device = quoted('device') ?? `device 0x${/\sdevice=0x(\w+)/.exec(block)?.[1] ?? oldDevice}`;
      return { name: block.slice(0, block.indexOf('@')), description: `${vendor} ${device}` };
    });
}
