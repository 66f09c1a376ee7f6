import { GIB } from '../../contract/disk-layout.ts';
import { formatBytes } from '../../contract/format-bytes.ts';
import { compareReleases } from '../../contract/release.ts';
import type { Given, Key } from '../../contract/settings/keys.ts';
import type { Install } from '../../inspect/facts.ts';
import type { Backup } from '../backup/snapshots.ts';
import { chooseInterfaces } from '../network/choose-interfaces.ts';
import { digestSettings, mergeApplied, parseApplied, withoutKeys } from '../settings/applied-settings.ts';
import type { Storage } from '../storage/choose/choose-storage.ts';
import { chooseStorage } from '../storage/choose/choose-storage.ts';
import { eraseLines } from '../storage/choose/disk-rules.ts';
import { Refusal, withLines } from '../summary/refusal.ts';
import { estimateRoom } from './check-space.ts';
import type { Question, Restore, Stick } from './decision.ts';
import { erasureUuid, type Found } from './find-install.ts';
import { installedRelease } from './situations.ts';

export function decideRestore({ facts, given, stick, newUuid, backup }: Question, found: Found): Restore {
  const warnings = [...found.warnings];
  const storage = chooseStorage(facts, given, found.erasable, warnings);
  const typed = { ...given, ...chooseInterfaces(facts, given, '', 'refuse', warnings) };
  const settled = settleRestore(typed, newUuid, stick, backup, warnings);
  if (backup) checkRestoreFits(backup, storage, stick);
  return { action: 'restore', storage, ...settled, warnings };
}

/** The data is fetched again from the start. Finishing in another mode would start an assistant with part of it. */
export function finishRestore({ facts, given, stick, newUuid, backup }: Question, install: Install): Restore {
  if (given.INSTALL_MODE !== 'restore') {
    const finish = withLines('To finish it, set BACKUP_TO and BACKUP_PASSWORD, and:', 'INSTALL_MODE=restore');
    const erase = withLines('To erase it instead, set:', ...eraseLines(erasureUuid(install, facts.disks ?? [])));
    throw new Refusal('unfinished-install', 'A restore onto this machine never finished.', `${finish}\n${erase}`);
  }
  if ((compareReleases(installedRelease(install), stick.release) ?? 0) > 0) {
    const cause = `${installedRelease(install)} began this install, and this stick is ${stick.release}.`;
    throw new Refusal('newer-install', cause, `Flash a stick of ${installedRelease(install)} or later.`);
  }
  const warnings: string[] = [];
  const typed = { ...given, ...chooseInterfaces(facts, given, '', 'refuse', warnings) };
  const installUuid = install.fingerprint['install-uuid'] || newUuid;
  return { action: 'restore', install, ...settleRestore(typed, installUuid, stick, backup, warnings), warnings };
}

/** The settings of a restore: what was typed replaces what the backup has, and a blank line keeps that. */
function settleRestore(
  typed: Given,
  installUuid: string,
  stick: Stick,
  backup: Backup | undefined,
  warnings: string[],
) {
  if (backup && (compareReleases(backup.release, stick.release) ?? 0) > 0) {
    const cause = `The backup was made by ${backup.release}, and this stick is ${stick.release}.`;
    throw new Refusal('newer-backup', cause, `Flash a stick of ${backup.release} or later.`);
  }
  // The fingerprint is written before the data is there to say whose it is.
  const identity: Given = backup
    ? {
        ASSISTANT_NAME: backup.assistantName,
        HOSTNAME: backup.hostname,
        ...(backup.adminId && { TELEGRAM_ADMIN_ID: backup.adminId }),
      }
    : {};
  const stale = findOvertaken(typed, backup);
  if (stale.length > 0) {
    warnings.push(
      `The stick's ${stale.join(', ')} was not used, because it was changed on the machine before that backup. /settings and /key change it again.`,
    );
  }
  const news = withoutKeys(typed, stale);
  const digests = digestSettings(installUuid, typed);
  return {
    given: { ...identity, ...news },
    changed: Object.keys(news) as Key[],
    installUuid,
    applied: mergeApplied('', digests),
    superseded: mergeApplied('', withoutKeys(digests, Object.keys(news) as Key[])),
    defaulted: [],
    backup,
  };
}

/** The lines that are still as they were when the chat or `apply` replaced their values. */
function findOvertaken(typed: Given, backup: Backup | undefined): Key[] {
  if (!backup?.overtaken) return [];
  const before = parseApplied(backup.overtaken.digests);
  const digests = digestSettings(backup.overtaken.installUuid, typed);
  return (Object.keys(before) as Key[]).filter((key) => digests[key] === before[key]);
}

/** Refuses what could end with the old data erased and the backup's not in its place. */
function checkRestoreFits(backup: Backup, storage: Storage, stick: Stick): void {
  const room = estimateRoom(storage);
  const needed = backup.bytes + stick.installedBytes + GIB;
  if (room < needed) {
    const cause = `The system and the backup need ${formatBytes(needed)}, and the pool would hold ${formatBytes(room)}.`;
    throw new Refusal('no-space', cause, 'Use a larger disk. ZFS_DISKS chooses among several.');
  }
}

/** A restore is refused where a fresh install would be, and the lines to type must keep it a restore. */
export function rewordForRestore({ code, message, fix, details }: Refusal): Refusal {
  const reword = (text: string): string => text.replace(/(?<=INSTALL_MODE(=| is ))fresh/g, 'restore');
  return new Refusal(code, reword(message), reword(fix), details);
}
