import { missingRequired, withDefaults } from '../../contract/settings/defaults.ts';
import type { Given, Key } from '../../contract/settings/keys.ts';
import { effectOf, KEYS } from '../../contract/settings/keys.ts';
import { VERSION_KEYS } from '../../contract/settings/version-keys.ts';
import type { Facts, Install } from '../../inspect/facts.ts';
import { adviseOnHiddenDisks } from '../../inspect/suggestions/advice.ts';
import { chooseBackupDisk, chooseStorageBeside } from '../backup/choose-backup-disk.ts';
import { chooseInterfaces } from '../network/choose-interfaces.ts';
import {
  digestSettings,
  findChangedKeys,
  findStaleKeys,
  listSuperseded,
  mergeApplied,
  withoutKeys,
} from '../settings/applied-settings.ts';
import type { InstallState } from '../state/install-state.ts';
import { toState } from '../state/install-state.ts';
import { traitsOf } from '../state/phases.ts';
import { chooseStorage } from '../storage/choose/choose-storage.ts';
import { protectBackupDisks } from '../storage/choose/protect-backup-disks.ts';
import { Refusal, withLines } from '../summary/refusal.ts';
import { checkEncryption } from './check-encryption.ts';
import { lacksRoomToBuild, lacksRoomToClone, lacksRoomToInstall, lacksRoomToRescue } from './check-space.ts';
import { decideRestore, finishRestore, rewordForRestore } from './decide-restore.ts';
import type { Adjust, Decision, NewInstall, Planned, Question, Restore } from './decision.ts';
import { describeSituation, refuseSituation } from './explain-situation.ts';
import { erasureUuid, type Found, findInstall } from './find-install.ts';
import { type Circumstances, findSituations, hasNewerSystem, identify, ownCurrent } from './situations.ts';
import { lookUp, type Mode } from './table.ts';

type Existing = Exclude<Planned, Restore> & { install: Install };

/** What to do with this machine. Pure. */
export function decide(asked: Question): Decision {
  const { given } = asked;
  const question = { ...asked, facts: protectBackupDisks(asked.facts, given) };
  const restores = given.INSTALL_MODE === 'restore';
  try {
    const mode = restores ? 'fresh' : ((given.INSTALL_MODE ?? 'auto') as Mode);
    const found = findInstall(question.facts, given, mode);
    if (!found.install)
      return restores ? decideRestore(question, found) : decideFresh(question, asked.facts, found, mode);
    const state = toState(found.install.state);
    const { restored } = state;
    if (!traitsOf(state).finished && (restores || restored))
      return checkEncryption(finishRestore(question, found.install), question);
    if (!restores || !restored) return withBackupDisk(decideExisting(question, found.install, mode), asked.facts);
    return passOverRestore(question, found.install);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { action: 'refuse', refusal: restores ? rewordForRestore(error) : error };
  }
}

/** For `update` and `apply`. It throws a refusal. Pure. */
export function decideOnMachine(question: Question): Existing | Adjust {
  const { facts, given } = question;
  const mode = given.INSTALL_MODE ?? 'auto';
  const lines = [
    ...(mode === 'auto' || mode === 'upgrade' ? [] : ['INSTALL_MODE']),
    ...(['ERASE_DISKS', 'ERASE_INSTALL', 'RESTORE_DATABASE'] as const).filter((key) => given[key]),
  ];
  if (lines.length > 0) {
    const fix = withLines('Boot a stick with this file, or leave these lines blank:', ...lines.map((key) => `${key}=`));
    throw new Refusal('would-erase', 'Only a stick can erase, restore or rescue a machine.', fix);
  }
  const { install } = findInstall(facts, given, 'upgrade');
  if (!install)
    throw new Refusal('unknown-machine', "This machine's pool could not be read.", 'Try again.', facts.unknowns);
  const decision = decideExisting(question, install, mode as Mode);
  const needsNoTrial =
    decision.action === 'reconfigure' && question.task === 'apply' && effectOf(decision.changed) !== 'trial';
  return needsNoTrial ? { ...decision, action: 'adjust' } : decision;
}

/** Looking at the disks takes longer than a live change. Undefined if the answer could depend on them. Pure. */
export function decideAtOnce(
  state: InstallState,
  installUuid: string,
  given: Given,
  differing: Key[],
): Adjust | undefined {
  const isAnswerable = (key: Key): boolean =>
    KEYS[key].kept ? !key.endsWith('_IF') : key in VERSION_KEYS || given[key] === 'auto';
  if (!installUuid || !(Object.keys(given) as Key[]).every(isAnswerable)) return undefined;
  const digests = digestSettings(installUuid, given);
  const changed = [...new Set([...findChangedKeys(state.applied, digests), ...differing])].sort();
  if (changed.length === 0 || effectOf(changed) !== 'live') return undefined;
  const [applied, superseded] = [mergeApplied(state.applied, digests), listSuperseded(state, changed, false)];
  return { action: 'adjust', given, changed, defaulted: [], installUuid, applied, superseded, warnings: [] };
}

/** The stick that restored this machine may stay in, as after an install. */
function passOverRestore(question: Question, install: Install): Existing {
  const decision = decideExisting(question, install, 'auto');
  const line = `ERASE_INSTALL=${erasureUuid(install, question.facts.disks ?? [])}`;
  decision.warnings.push(withLines('This machine is restored already. To erase it and restore again, add:', line));
  return decision;
}

/** The install's decision has set aside the lines that `apply` has overtaken, so this goes by what is left. */
function withBackupDisk(decision: Existing, facts: Facts): Existing {
  const { backupDisk, warnings } = chooseBackupDisk(facts, decision.given);
  return { ...decision, ...(backupDisk && { backupDisk }), warnings: [...decision.warnings, ...warnings] };
}

function decideFresh(
  { facts, given, stick, newUuid }: Question,
  unprotected: Facts,
  found: Found,
  mode: Mode,
): NewInstall {
  if (lookUp(['none'], mode).action === 'refuse') {
    const renew = withLines('Check that its disks are connected. To make a new install, set:', 'INSTALL_MODE=auto');
    const fix = [...adviseOnHiddenDisks(facts.disks), renew].join('\n');
    throw new Refusal('no-install', `INSTALL_MODE is ${mode}, but this machine has no Clawdie install.`, fix);
  }
  requireSettings(given);
  const { backupDisk, words, warnings } = chooseBackupDisk(unprotected, given);
  warnings.unshift(...found.warnings);
  const storage = chooseStorageBeside(words, given, (rest) => chooseStorage(facts, rest, found.erasable, warnings));
  const noRoom = lacksRoomToInstall(storage, stick);
  if (noRoom) throw noRoom;
  const complete = dropBlanks({ ...withDefaults(given), ...chooseInterfaces(facts, given, '', 'refuse', warnings) });
  const applied = mergeApplied('', digestSettings(newUuid, complete));
  const changed = Object.keys(complete) as Key[];
  const settled = {
    given: complete,
    changed,
    defaulted: changed.filter((key) => !given[key]),
    installUuid: newUuid,
    applied,
    warnings,
  };
  return { action: 'install', storage, ...settled, ...(backupDisk && { backupDisk }) };
}

function decideExisting(question: Question, install: Install, mode: Mode): Existing {
  return checkEncryption(chooseAction(question, install, mode), question);
}

function chooseAction(question: Question, install: Install, mode: Mode): Existing {
  const { facts, stick, task } = question;
  const state = toState(install.state);
  const installUuid = install.fingerprint['install-uuid'] || question.newUuid;
  const warnings: string[] = [];
  const unconfigured = !traitsOf(state).finished && !state.applied;
  const typed = unconfigured ? dropBlanks(withDefaults(question.given)) : question.given;

  const { NETWORK_EXTERNAL_IF: _, ...rest } = typed;
  const offered = { ...rest, ...chooseInterfaces(facts, typed, state.interface, 'replace', warnings) };
  const offeredDigests = digestSettings(installUuid, offered);
  const stale = task || mode === 'rescue' ? [] : findStaleKeys(state, offeredDigests);
  if (stale.length > 0) {
    warnings.push(
      `The stick's ${stale.join(', ')} was not used, because it has been changed since, in the chat or with \`clawdie-install apply\`. To go back to it, change it there again, or set INSTALL_MODE=rescue.`,
    );
  }
  const [given, digests] = [withoutKeys(offered, stale), withoutKeys(offeredDigests, stale)];
  const keys = Object.keys(given) as Key[];
  const differing = question.differing?.filter((key) => given[key] === question.given[key]) ?? [];
  const changed = unconfigured ? keys : [...new Set([...findChangedKeys(state.applied, digests), ...differing])].sort();
  const applied = mergeApplied(state.applied, digests);

  const circumstances = {
    install,
    disks: facts.disks ?? [],
    given: withoutKeys(question.given, stale),
    task,
    stick,
    changed,
    applied,
    erasureUuid: erasureUuid(install, facts.disks ?? []),
  };
  const situations = findSituations(circumstances);
  // A failed trial restarts into the stick. Trying again at once would never let the old release come back.
  const justFailed = mode === 'upgrade' && situations.includes('failed') && !traitsOf(state).atRest;
  if (justFailed) throw refuseSituation('failed', mode, circumstances);
  const { action, because, warnAbout } = lookUp(situations, mode);
  if (action === 'refuse' || action === 'install') throw refuseSituation(because, mode, circumstances);
  if (unconfigured) requireSettings(question.given);
  const clones = action === 'upgrade' && canClone(circumstances);
  const lacksRoom = () => (clones ? lacksRoomToClone(install, question) : lacksRoomToBuild(install, stick, task));
  const noRoom = action === 'upgrade' ? lacksRoom() : action === 'repair' && lacksRoomToRescue(install);
  if (noRoom) throw noRoom;
  warnings.push(...warnAbout.map((situation) => describeSituation(situation, circumstances)));
  if (given.ERASE_INSTALL)
    warnings.push("ERASE_INSTALL was not acted on: it needs INSTALL_MODE=fresh and this install's UUID.");
  const defaulted = keys.filter((key) => !question.given[key]);
  const settled = { install, given, changed, defaulted, installUuid, applied, warnings };
  if (action === 'finish') return { action: 'install', ...settled };
  if (action === 'repair') return { action: 'rescue', ...settled };
  if (action === 'unchanged') return { action, ...settled };
  const onTrial = {
    ...settled,
    task,
    identity: identify(circumstances),
    superseded: listSuperseded(state, changed, !task),
  };
  if (question.updates) return { action: 'patch', updates: question.updates, ...onTrial };
  return { action: clones ? 'reconfigure' : 'upgrade', ...onTrial };
}

/** Whether the boot environment in use has all that the image would bring. */
function canClone({ install, stick, task }: Circumstances): boolean {
  if (task === 'update' || task === 'apply') return true;
  const current = ownCurrent(install);
  return current?.release === stick.release && current.postgres === stick.postgres && !hasNewerSystem(install, stick);
}

function requireSettings(given: Given): void {
  const missing = missingRequired(given);
  if (missing.length === 0) return;
  const fix = withLines('Fill in these lines of setup.txt and boot again:', ...missing.map((key) => `${key}=`));
  throw new Refusal('no-setup', 'A new install needs settings that setup.txt leaves blank.', fix);
}

function dropBlanks(settings: Given): Given {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value));
}
