import { posix } from 'node:path';
import { readOperatorFiles } from '../host/host-files.ts';
import { describeError, must } from '../machine/commands.ts';
import { diffFromSnapshot } from '../machine/zfs.ts';
import { PRISTINE } from '../state/boot-environments.ts';
import { readManifestAt } from '../state/examine-root.ts';
import { type Job, NEW_ROOT, type Step } from './step.ts';

/** Files that FreeBSD writes by itself, or whose contents come along another way. */
const AUTOMATIC =
  /^\/etc\/(clawdie\/(on-trial|unconfirmed)|zfs\/|(master\.passwd|passwd|s?pwd\.db|group|machine-id|motd|localtime|aliases\.db|mail\/aliases\.db|resolv\.conf.*)$)/;

export const compareReleases: Step = {
  title: 'List what is not carried over',
  async run(job) {
    const { previousRoot, summary } = job;
    if (!previousRoot) return;
    const stays = `They stay in ${job.plan.current}.`;
    try {
      const [before, after] = [await listPackages(job, previousRoot), await listPackages(job, NEW_ROOT)];
      const shipped = Object.keys((await readManifestAt(job.machine.files, previousRoot))?.files ?? {}).map((file) =>
        posix.basename(file).replace(/(-\d[^-]*)?\.pkg$/, ''),
      );
      const packages = before.filter((name) => !after.includes(name) && !shipped.includes(name));
      if (packages.length > 0)
        summary.warnings.push(`These packages were not carried over: ${packages.join(', ')}. ${stays}`);

      const own = await readOperatorFiles(job);
      const changes = await diffFromSnapshot(job.machine, `${job.plan.current}@${PRISTINE}`, previousRoot);
      const paths = changes
        .map(({ path }) => path)
        .filter((path) => /^(\/usr\/local)?\/etc\/|^\/boot\/loader\.conf|^\/var\/cron\/tabs\//.test(path));
      const leased = (path: string): boolean => !job.settings?.NETWORK_ADDRESS && path.startsWith('/etc/clawdie/dns/');
      const lost = paths.filter((path) => !AUTOMATIC.test(path) && !leased(path) && !own.has(path));
      if (lost.length === 0) return;
      const shown = lost.length > 30 ? [...lost.slice(0, 30), `${lost.length - 30} more`] : lost;
      summary.warnings.push(
        `Changes to these files were not carried over: ${shown.join(', ')}. ${stays} Files below /var/db/clawdie/config/host survive every upgrade.`,
      );
    } catch (error) {
      summary.warnings.push(
        `What was changed in ${job.plan.current} could not be listed, and is not carried over: ${describeError(error)}`,
      );
    }
  },
};

/** Those that someone asked for, without their dependencies. */
async function listPackages({ machine, manifest }: Job, root: string): Promise<string[]> {
  const options = ['-o', `ABI=${manifest.abi}`, '-o', `OSVERSION=${manifest.osversion}`, '-r', root];
  return (await must(machine, ['pkg-static', ...options, 'query', '-e', '%a = 0', '%n'])).split('\n').filter(Boolean);
}
