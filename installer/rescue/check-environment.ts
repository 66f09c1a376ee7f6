import { type Manifest, parseManifest } from '../../contract/media.ts';
import { INSTALLED } from '../../contract/paths.ts';
import type { ExistingDecision } from '../decide/decision.ts';
import { bootEnvironmentsOf } from '../decide/situations.ts';
import { together } from '../machine/commands.ts';
import { readText } from '../machine/read-files.ts';
import { type Change, diffFromSnapshot, readBootfs, setBootfs, setProperties } from '../machine/zfs.ts';
import { PRISTINE, READY } from '../state/boot-environments.ts';
import { toState } from '../state/install-state.ts';
import { copyPrograms, createEnvironment, installPackages, unpackSystem } from '../steps/build-environment.ts';
import { configureHost } from '../steps/configure.ts';
import { activateTarget } from '../steps/finish-install.ts';
import { type Job, NEW_ROOT } from '../steps/step.ts';
import { checkConfiguration } from './check-configuration.ts';
import type { Finding } from './finding.ts';

/** Checked even where there is no snapshot to compare with. */
const VITAL = [
  '/boot/kernel/kernel',
  '/boot/loader.efi',
  '/sbin/init',
  '/etc/rc',
  '/etc/master.passwd',
  '/usr/local/bin/postgres',
  '/usr/local/bin/sudo',
  `${INSTALLED.programs}/runtime`,
  `${INSTALLED.programs}/clawdie.js`,
];

/** Files that only a release replaces. */
const SYSTEM =
  /^\/(s?bin|lib|libexec|usr\/(s?bin|lib|libexec)|etc\/(rc\.d|defaults|pam\.d)|boot\/(kernel|lua|defaults))\/|^\/etc\/(rc|rc\.subr|network\.subr)$|^\/boot\/(loader(_\w+)?(\.efi)?|pmbr|gptzfsboot)$|^\/usr\/local\/libexec\/clawdie\/(runtime|.*\.js)$/;
const REGENERATED = /\/linker\.hints$/;

export async function checkEnvironment(job: Job): Promise<Finding[]> {
  const { machine, plan, pool, previousRoot: root } = job;
  const rebuild = (problem: string): Finding[] => {
    job.rebuilds = true;
    const kept = plan.current ? ` ${plan.current} is kept.` : '';
    return [
      {
        problem,
        remedy: `${plan.target.dataset} is built from this stick, and boots in its place.${kept}`,
        repair: () => rebuildEnvironment(job),
      },
    ];
  };
  if (!root || !plan.current) return rebuild('The install has no boot environment that can be opened.');

  const current = plan.current;
  const changes: Change[] | undefined = await diffFromSnapshot(machine, `${current}@${PRISTINE}`, root).catch(
    () => undefined,
  );
  const broken = (changes ?? [])
    .filter(({ change, path }) => change !== 'added' && SYSTEM.test(path) && !REGENERATED.test(path))
    .map(({ path }) => path);
  for (const path of VITAL) if (!(await machine.files.kind(root + path))) broken.push(path);
  if (!(await readText(machine.files, `${root}/etc/master.passwd`)).match(/^root:/m)) broken.push('/etc/master.passwd');
  const release = (await readManifestAt(job, root))?.release;
  if (!release) broken.push(INSTALLED.manifest);
  if (broken.length > 0)
    return rebuild(`${current} has missing or changed system files: ${listSome([...new Set(broken)])}.`);

  const sameRelease = release === job.manifest.release;
  const { install } = plan.decision as ExistingDecision;
  const findings: Finding[] = [];
  const isDefault = (await readBootfs(machine, pool)) === current;
  if (!isDefault && !sameRelease) return rebuild('The boot environment that the pool started is gone.');
  if (!isDefault || bootEnvironmentsOf(install).some(({ dataset, ready }) => dataset === current && !ready)) {
    const repair = async (): Promise<void> => {
      await setBootfs(machine, pool, current);
      await setProperties(machine, current, READY);
    };
    findings.push({ problem: 'No finished boot environment is set to start.', remedy: `${current} is.`, repair });
  }

  const configuration = await checkConfiguration(job, root, changes, sameRelease);
  const foreign = !sameRelease && configuration.find(({ ownRelease }) => ownRelease);
  if (!foreign) return [...findings, ...configuration];
  if (!toState(install.state).failed.startsWith(`${job.manifest.release} `)) return rebuild(foreign.problem);
  const advice = `Repairing it from this stick would install ${job.manifest.release}, which failed its trial here. Rescue with a stick of ${release}.`;
  return [...findings, { problem: foreign.problem, advice }];
}

export function rootAfterRepair(job: Job): string {
  return job.built ? NEW_ROOT : (job.previousRoot as string);
}

export async function readManifestAt({ machine }: Job, root: string): Promise<Manifest | undefined> {
  const text = await readText(machine.files, root + INSTALLED.manifest);
  try {
    return parseManifest(text);
  } catch {
    return undefined;
  }
}

export function listSome(items: string[]): string {
  return items.length > 6 ? `${items.slice(0, 5).join(', ')} and ${items.length - 5} more` : items.join(', ');
}

async function rebuildEnvironment(job: Job): Promise<void> {
  await createEnvironment.run(job);
  await together([unpackSystem.run(job), copyPrograms.run(job)]);
  await installPackages.run(job);
  await configureHost.run(job);
  await activateTarget(job);
}
