import { execa } from 'execa';
import { buildQemuArguments, QEMU, type VirtualMachine } from '../qemu-arguments.ts';

export type Ending = 'ended' | 'failed' | 'kvm-broke';

const KVM_FAULT = /KVM internal error|KVM: entry failed/;

/**
 * Runs the machine on this terminal. Nested KVM can start a machine and then be unable to run its firmware.
 * QEMU says so and waits for ever, so it is ended here.
 */
export async function runQemu(machine: VirtualMachine): Promise<Ending> {
  const qemu = execa(QEMU, buildQemuArguments(machine), {
    stdin: 'inherit',
    stdout: 'inherit',
    buffer: false,
    reject: false,
  });
  let kvmBroke = false;
  for await (const line of qemu.iterable({ from: 'stderr' })) {
    // A dump of the registers follows the fault.
    if (kvmBroke) continue;
    process.stderr.write(`${line}\n`);
    kvmBroke = KVM_FAULT.test(line);
    if (kvmBroke) qemu.kill();
  }
  const { failed } = await qemu;
  if (kvmBroke) return 'kvm-broke';
  return failed ? 'failed' : 'ended';
}
