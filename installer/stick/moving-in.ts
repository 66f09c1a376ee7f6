import { SURFACE } from '../../contract/media.ts';
import { ACCOUNTS, HOME_FILES } from '../../contract/paths.ts';
import { describeError } from '../machine/commands.ts';
import type { Files } from '../machine/machine.ts';
import type { Site } from '../state/site.ts';
import { notifyOperator } from '../summary/save-summary.ts';
import type { Summary } from '../summary/summary.ts';
import { withVolume } from './volume.ts';

/** These are large, and nothing is taken from them. */
const PASSED_OVER = /^(cache|tmp|logs|media|browser|extensions|sessions)$/;
const OWNER = ACCOUNTS.agent.id;

/** The name of OpenClaw's home folder on the volume, which must be mounted. */
export async function findOtherHome(files: Files): Promise<string | undefined> {
  return (await files.list(SURFACE.mountPoint)).find((name) => /^\.?openclaw$/i.test(name));
}

/** Leaves it for the assistant, which shows the operator what it would take. A failure does not fail the install. */
export async function copyOtherHome(
  site: Site,
  { device, otherHome }: { device?: string; otherHome?: string },
  summary: Summary,
): Promise<void> {
  if (!device || !otherHome) return;
  const { files } = site.machine;
  const target = `${site.data('agent')}/${HOME_FILES.movingIn}`;
  async function copy(from: string, to: string, isTop = false): Promise<void> {
    await files.makeFolder(to, { owner: OWNER, mode: 0o700 });
    for (const name of await files.list(from)) {
      if (/^(node_modules|\.git)$/.test(name) || (isTop && PASSED_OVER.test(name))) continue;
      if ((await files.kind(`${from}/${name}`)) === 'folder') await copy(`${from}/${name}`, `${to}/${name}`);
      else await files.copy(`${from}/${name}`, `${to}/${name}`, { owner: OWNER, mode: 0o600 });
    }
  }
  try {
    const from = `${SURFACE.mountPoint}/${otherHome}`;
    await withVolume(site.machine, { device, mode: 'ro' }, () => copy(from, `${target}.part`, true));
    await files.rename(`${target}.part`, target);
    summary.notes.push(
      `The folder ${otherHome} is copied. It holds keys, so delete it from the stick once you have moved in.`,
    );
  } catch (error) {
    const warning = `The folder ${otherHome} could not be copied from the stick (${describeError(error)}).`;
    summary.warnings.push(warning);
    await files.remove(`${target}.part`);
    await notifyOperator(site, 'moving-in', warning);
  }
}
