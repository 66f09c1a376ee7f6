import type { Machine } from '../machine/machine.ts';
import { printable } from './summary.ts';

/** Wraps a machine so that all it says and runs is recorded. Secrets go by standard input, which is left out. */
export function recordLog(machine: Machine): { machine: Machine; readLog(): string } {
  const lines = [
    `Started ${new Date().toISOString()} by this machine's clock. Times are seconds since the installer began.`,
  ];
  const log = (line: string) => lines.push(`${process.uptime().toFixed(1).padStart(7)} ${printable(line)}`);
  return {
    readLog: () => `${lines.join('\n')}\n`,
    machine: {
      ...machine,
      say(line) {
        log(line);
        machine.say(printable(line));
      },
      async run(argv, options) {
        const result = await machine.run(argv, options);
        const said = result.stderr.trim().slice(-2000);
        log(
          `$ ${argv.join(' ')}${result.status === 0 ? '' : ` -> ${result.status ?? 'no exit status'}`}${said ? `\n${said}` : ''}`,
        );
        return result;
      },
      async writeDevice(device, offset, bytes) {
        log(`write ${bytes.length} bytes at ${offset} of ${device}`);
        await machine.writeDevice(device, offset, bytes);
      },
    },
  };
}
