import { EXIT, UserError } from '../../contract/exit-status.ts';
import { writeAccounts } from '../host/accounts.ts';
import type { Machine } from '../machine/machine.ts';
import { mount, unmountBelow, WORK } from '../machine/mounts.ts';
import { setBootfs } from '../machine/zfs.ts';
import { identifyUpgrade } from '../state/applied-settings.ts';
import { writeState } from '../state/install-state.ts';
import { openInstall } from './open-install.ts';

/** Makes the previous release the default. The data stays as it is. Resolves to what to tell the operator. */
export async function rollBack(
  machine: Machine,
): Promise<{ message: string; release: string; bootEnvironment: string }> {
  const { pool, dataset, root, state, manifest, environments } = await openInstall(machine);
  if (state.phase !== 'installed')
    throw new UserError('An upgrade is under way. Restart the machine, then roll back.', EXIT.refused);
  const serial = environments.find((one) => one.dataset === root)?.serial ?? Number.POSITIVE_INFINITY;
  const earlier = environments.filter((one) => one.ready && one.serial < serial);
  const previous = earlier.find(({ release }) => release !== manifest.release);
  if (!previous) {
    const fix =
      earlier.length > 0 ? 'To undo changed settings, boot a stick with the earlier values.' : 'Nothing was changed.';
    throw new UserError(`No release before ${manifest.release} is left on this machine. ${fix}`, EXIT.refused);
  }

  // A password that was changed since must not come back.
  const path = `${WORK}/previous`;
  await mount(machine, 'zfs', previous.dataset, path);
  try {
    await writeAccounts(machine, path, '');
  } finally {
    await unmountBelow(machine, path);
  }
  // A stick that is left in would otherwise upgrade again at the next boot.
  const failed = { failed: identifyUpgrade(manifest.release, state.applied), reason: 'it was rolled back.' };
  await writeState(machine, dataset, failed, { 'iso-release': previous.release, 'iso-commit': previous.commit });
  await setBootfs(machine, pool, previous.dataset);
  const message = `${previous.release} starts at the next boot, with the data as it is now. Restart with: sudo reboot`;
  return { message, release: previous.release, bootEnvironment: previous.dataset };
}
