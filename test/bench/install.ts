import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { execa } from 'execa';
import { readInputs } from '../vm/harness/environment.ts';
import setUp from '../vm/harness/global-setup.ts';
import { createDisk, createMachine, createWorkFolder, flashStick } from '../vm/harness/index.ts';
import { compare, percentile, takeTurns, time } from './measure.ts';

const ROUNDS = 3;

/** Each gets boots of its own on the same virtual hardware. They take turns, and medians count. */
export async function measureInstall() {
  const tearDown = await setUp();
  try {
    const sets = join(await createWorkFolder('sets'), 'sets.iso');
    await execa('xorriso', ['-as', 'mkisofs', '-R', '-o', sets, readInputs().sets]);
    const [ours, theirs] = await takeTurns(
      ROUNDS,
      () => timeInstaller(sets),
      () => timeScript(sets),
    );
    return [
      compare('fresh install in the VM, hook to summary', 0.8, percentile(ours, 0.5), percentile(theirs, 0.5), 's'),
    ];
  } finally {
    await tearDown();
  }
}

async function timeInstaller(sets) {
  const stick = await flashStick({ setup: await readFile('examples/setup.txt', 'utf8') });
  return timeAfter(/Starting the Clawdie installer/, stick, sets, (serial) =>
    serial.waitFor(/=== Clawdie: installed/, { failOn: /=== Clawdie: (refused|failed)/ }),
  );
}

async function timeScript(sets) {
  const stick = await flashStick();
  await stick.write('plain.sh', await readFile(new URL('plain-install.sh', import.meta.url)));
  return timeAfter(/clawdie-live# /, stick, sets, async (shell) => {
    const { exitCode, output } = await shell.run('sh /media/clawdie/plain.sh');
    if (exitCode !== 0) throw new Error(output);
  });
}

/** Boots the stick, and gives the seconds that `work` takes once the console has shown `start`. */
async function timeAfter(start, stick, sets, work) {
  const disks = [await createDisk(), { file: sets, bus: 'virtio' }];
  const machine = await createMachine({ cpus: 2, screen: true, name: 'bench', disks, network: 'none' });
  try {
    const serial = await machine.start({ medium: stick });
    await serial.waitFor(start);
    return (await time(() => work(serial))) / 1000;
  } finally {
    await machine.cutPower();
  }
}
