import { MEDIA } from '../../../contract/media.ts';
import { INSTALLED, JAIL_NAMES } from '../../../contract/paths.ts';
import type { Key } from '../../../contract/settings/keys.ts';
import { goesOnTrial, isEncryptedPlan } from '../../decide/plan.ts';
import { must, together } from '../../machine/commands.ts';
import { settingsFields } from '../../settings/fingerprint-fields.ts';
import { listNetworkVariables, parseRcConf, RC_CONF, VENDOR_CONF } from '../../settings/rc-conf.ts';
import type { MachineSettings } from '../../settings/record.ts';
import { readRecord } from '../../settings/record.ts';
import type { Sources } from '../../settings/resolve.ts';
import { listSettingChanges, resolveSettings } from '../../settings/resolve.ts';
import { saveSettings } from '../../settings/save.ts';
import { pristineOf } from '../../state/boot-environments.ts';
import { writeState } from '../../state/install-state.ts';
import { MARKERS } from '../../state/markers.ts';
import { listSome } from '../../summary/summary.ts';
import { hasLoginPassword, indexAccounts, setLoginPassword, writeAccounts } from '../../system/host/accounts.ts';
import { type HostFacts, renderHostFiles, warnOfZone } from '../../system/host/host-files.ts';
import { listHostFolders } from '../../system/host/host-folders.ts';
import { offerNpmScripts } from '../../system/host/npm-scripts.ts';
import { readBootableOperatorFiles, readOperatorFiles } from '../../system/host/operator-files.ts';
import type { WantedFiles } from '../../system/host/reconcile.ts';
import { bringInLine, readHostFile, textOf } from '../../system/host/reconcile.ts';
import { unpack } from './build-environment.ts';
import { type Job, NEW_ROOT } from './job.ts';

export async function saveGivenSettings(job: Job): Promise<void> {
  const { given, applied, action } = job.plan.decision;
  const reading = await readRecord(job, job.previousRoot);
  if (action === 'restore') {
    for (const entry of Object.values(reading.record)) if (entry.origin !== 'default') entry.origin = 'restore';
  }
  await saveSettings(job, reading, await listSettingChanges(reading.record, sourcesOf(job)));
  const settings = await settingsOf(job);
  const state = { applied, interface: settings.NETWORK_EXTERNAL_IF };
  await writeState(job.machine, job.dataset, state, settingsFields(settings, given.TELEGRAM_ADMIN_ID));
}

export async function configureHost(job: Job): Promise<void> {
  const { files } = job.machine;
  // Packages come along in an upgrade, and are of little use without their lines. Up to v0.11.0 the file was Clawdie's.
  const isOwners = job.plan.decision.action === 'upgrade' && (await files.kind(job.previousRoot + VENDOR_CONF));
  const rcConf = isOwners && (await readHostFile(files, job.previousRoot + RC_CONF));
  if (rcConf) await bringInLine(files, NEW_ROOT, new Map([[RC_CONF, rcConf]]));
  await writeConfiguration(job, NEW_ROOT, await hostFilesOf(job, NEW_ROOT));
  if (job.manifest.files[MEDIA.overlay]) await unpack(job, `${job.media}/${MEDIA.overlay}`);
  await finishConfiguration(job);
}

/** What every new boot environment gets last, whether it came from an image or is a clone. */
export async function finishConfiguration(job: Job): Promise<void> {
  const { machine, summary } = job;
  summary.warnings.push(...(await warnOfZone(machine.files, NEW_ROOT, (await settingsOf(job)).TIMEZONE)));
  const readOwn = job.plan.decision.action === 'rescue' ? readBootableOperatorFiles : readOperatorFiles;
  await bringInLine(machine.files, NEW_ROOT, await readOwn(job));
  await configureLogin(job, NEW_ROOT);
  await offerNpmScripts(job);
  await must(machine, ['zfs', 'snapshot', pristineOf(job.plan.target)]);
  await machine.files.write(NEW_ROOT + MARKERS.unconfirmed, '');
}

/** The settings as the operation leaves them. */
export async function settingsOf(job: Job): Promise<MachineSettings> {
  return resolveSettings((await readRecord(job, job.previousRoot)).record, sourcesOf(job));
}

export function sourcesOf(job: Job): Sources {
  const { decision } = job.plan;
  const { fingerprint, state } = decision.install ?? {};
  return {
    ...decision,
    changed: keysToApply(job),
    origin: goesOnTrial(decision) && decision.task === 'apply' ? 'apply' : 'stick',
    rescue: decision.action === 'rescue',
    fallback: {
      HOSTNAME: fingerprint?.hostname,
      ASSISTANT_NAME: fingerprint?.['assistant-name'],
      NETWORK_EXTERNAL_IF: state?.interface,
    },
  };
}

/** An install that never finished has no values of its own to keep, and a rescue is asked for to get back in. */
export function keysToApply({ plan: { decision } }: Job): Key[] {
  const given = Object.keys(decision.given) as Key[];
  if (decision.action === 'install') return given;
  const logins: Key[] = ['SSH_AUTHORIZED_KEY', 'CLAWDIE_USER_PASSWORD', 'OPERATOR_EMAIL', 'OPERATOR_PASSWORD'];
  return given.filter(
    (key) => decision.changed.includes(key) || (decision.action === 'rescue' && logins.includes(key)),
  );
}

/** rc.conf is the owner's. It gives way only where it contradicts a setting that is being changed. */
export async function hostFilesOf(job: Job, root: string): Promise<WantedFiles> {
  const { changed, install } = job.plan.decision;
  const settings = await settingsOf(job);
  const wanted = await renderHostFiles(job, root, { settings, ...describeStorage(job), media: job.media });
  const moves = changed.some((key) => /^NETWORK_(ADDRESS|GATEWAY|EXTERNAL_IF)$/.test(key));
  const names = [
    ...(changed.includes('HOSTNAME') ? ['hostname'] : []),
    ...(changed.includes('KEYMAP') ? ['keymap'] : []),
    ...(moves ? listNetworkVariables([settings.NETWORK_EXTERNAL_IF, install?.state.interface ?? '']) : []),
  ];
  const own = parseRcConf(textOf(wanted.get(VENDOR_CONF)));
  return wanted.set(RC_CONF, { variables: new Map(names.map((name) => [name, own.get(name) ?? ''])) });
}

export function describeStorage({ plan }: Job): Pick<HostFacts, 'swap' | 'isEncrypted'> {
  return { swap: plan.bootDisks.flatMap((disk) => disk.swap ?? []).sort(), isEncrypted: isEncryptedPlan(plan) };
}

export async function writeConfiguration(
  job: Job,
  root: string,
  wanted: WantedFiles,
  written?: WantedFiles,
): Promise<void> {
  const { machine, summary, plan } = job;
  for (const [path, ownership] of listHostFolders()) await machine.files.makeFolder(root + path, ownership);
  const { overruled } = await bringInLine(machine.files, root, wanted, written);
  await together(JAIL_NAMES.map((name) => indexAccounts(machine, `${root}${INSTALLED.jails}/${name}`)));
  const lost = overruled.filter((path) => path !== RC_CONF);
  if (lost.length > 0)
    summary.warnings.push(
      `The new settings replace your changes to ${listSome(lost)}. They stay in ${plan.current} until later upgrades remove it.`,
    );
  if (lost.length < overruled.length)
    summary.warnings.push(`Lines of ${RC_CONF} that contradict the settings are commented out. Its other lines stay.`);
}

export async function configureLogin(job: Job, root: string): Promise<void> {
  const { machine } = job;
  // A clone has its accounts already, root's password too if the operator has set one.
  if (!job.plan.target.cloned) await writeAccounts(machine, root, job.previousRoot);
  const password = job.plan.decision.given.CLAWDIE_USER_PASSWORD;
  if (!password || (await settingsOf(job)).LOGIN !== 'password') return;
  if (keysToApply(job).includes('CLAWDIE_USER_PASSWORD') || !(await hasLoginPassword(machine, root))) {
    await setLoginPassword(machine, root, password);
  }
}
