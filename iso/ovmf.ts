import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EXIT, UserError } from '../contract/exit-status.ts';
import type { Firmware } from './qemu-arguments.ts';

const PLACES = [
  ['/usr/share/OVMF', 'OVMF_CODE_4M.fd', 'OVMF_VARS_4M.fd'],
  ['/usr/share/OVMF', 'OVMF_CODE.fd', 'OVMF_VARS.fd'],
  ['/usr/share/edk2/x64', 'OVMF_CODE.4m.fd', 'OVMF_VARS.4m.fd'],
  ['/usr/local/share/qemu', 'edk2-x86_64-code.fd', 'edk2-i386-vars.fd'],
  ['/opt/homebrew/share/qemu', 'edk2-x86_64-code.fd', 'edk2-i386-vars.fd'],
] as const;

/** Finds UEFI firmware and gives the machine kept in `folder` a variable store, unless it has one. */
export async function prepareUefi(folder: string): Promise<Firmware> {
  const place = PLACES.find(([parent, ...names]) => names.every((name) => existsSync(join(parent, name))));
  if (!place) {
    throw new UserError(
      'No UEFI firmware for QEMU was found. Run: sudo apt-get install ovmf, or pass --bios.',
      EXIT.failed,
    );
  }
  const [parent, code, template] = place;
  const vars = join(folder, 'uefi-vars.fd');
  if (!existsSync(vars)) writeFileSync(vars, readFileSync(join(parent, template)));
  return { kind: 'uefi', code: join(parent, code), vars };
}
