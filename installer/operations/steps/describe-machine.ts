import { FINGERPRINT_PREFIX, type Fingerprint, fromProperties, toProperties } from '../../../contract/fingerprint.ts';
import { JAIL_NAMES } from '../../../contract/paths.ts';
import { describeBackups } from '../../backup/describe-backups.ts';
import { isEncryptedPlan } from '../../decide/plan.ts';
import { readDatasets } from '../../machine/zfs.ts';
import { describeRoutes } from '../../network/describe-routes.ts';
import { hasLoginPassword } from '../../system/host/accounts.ts';
import { hasTailscale } from '../../system/host/host-files.ts';
import { readHostKeyFingerprint } from '../../system/host/identity.ts';
import { readPatchLevel } from '../../system/updates/patch-records.ts';
import { settingsOf } from './configure.ts';
import type { Job } from './job.ts';
import { NEW_ROOT } from './job.ts';

const UNCHECKED =
  "The network, the bot's token and the provider's key are not checked yet. Leave the stick in for three minutes: the screen, and status.txt on the stick, then say whether the assistant is online.";

/** Fills in the summary of the system at `root`: what is ready, how to reach it, and what to beware of. */
export async function describeMachine(job: Job, root: string, comingFields: Partial<Fingerprint>): Promise<void> {
  const { machine, summary, plan, manifest } = job;
  const { given } = plan.decision;
  const settings = await settingsOf(job);
  const properties = (await readDatasets(machine, job.dataset)).get(job.dataset) ?? {};
  const fingerprint = { ...fromProperties(properties), ...comingFields };
  summary.fingerprint = toProperties(fingerprint, FINGERPRINT_PREFIX);

  const freebsd = (await readPatchLevel(machine.files, root)) ?? manifest.freebsd;
  const spares = fingerprint['zfs-hot-spares'] === '0' ? '' : `, ${fingerprint['zfs-hot-spares']} of them spare`;
  summary.ready.push(
    `${settings.HOSTNAME}: ${root === NEW_ROOT ? `FreeBSD ${freebsd} in ${plan.target.dataset}` : plan.current}`,
    `Pool ${job.pool}: ${fingerprint['zfs-layout']} on ${plan.bootDisks.map(({ name }) => name).join(', ')}${spares}`,
    `Jails ${JAIL_NAMES.join(', ')}; PostgreSQL with the database clawdie`,
    `The assistant ${settings.ASSISTANT_NAME}, which starts with the machine`,
  );

  if (isEncryptedPlan(plan))
    summary.ready.push('Encryption: each start needs a stick with ENCRYPT_PASSWORD, or that password at the keyboard');
  await describeBackups(job, root, given, summary);
  if (!plan.decision.install) summary.notes.push(`Why these disks: ${plan.decision.storage.reason}.`);

  const routes = describeRoutes({
    settings,
    interfaces: job.facts.interfaces,
    canLogIn: settings.LOGIN === 'key' || (settings.LOGIN === 'password' && (await hasLoginPassword(machine, root))),
    hostKey: await readHostKeyFingerprint(job),
    lacksOperator: summary.outcome === 'installed' && !settings.OPERATOR_EMAIL,
  });
  summary.reach.push(...routes.reach);
  summary.warnings.push(...routes.warnings);
  if (summary.outcome === 'installed' || summary.outcome === 'restored') summary.notes.push(UNCHECKED);

  const warnings: [unknown, string][] = [
    [
      given.CLAWDIE_USER_PASSWORD && !given.SSH_AUTHORIZED_KEY && settings.LOGIN === 'key',
      'CLAWDIE_USER_PASSWORD is not used, because the machine has an SSH key. If that is lost, set INSTALL_MODE=rescue.',
    ],
    [
      fingerprint['zfs-layout'] === 'single',
      'The pool has no redundancy: if its one disk fails, all data is lost. A mirror or raidz1 survives that, and so does a backup: send /backup to your bot.',
    ],
    [
      given.TAILSCALE_AUTH_KEY && !(await hasTailscale(machine.files, root)),
      'TAILSCALE_AUTH_KEY is set, but this stick has no Tailscale. Build it with --tailscale.',
    ],
    [
      !plan.decision.install && settings.TIMEZONE === 'UTC',
      'TIMEZONE is UTC, the default. Schedules and reports use it. To change it, send your bot a message such as /timezone tokyo.',
    ],
  ];
  summary.warnings.push(...warnings.filter(([applies]) => applies).map(([, warning]) => warning));
}
