import { isEncryptedInstall } from '../storage/encryption.ts';
import { Refusal, withLines } from '../summary/refusal.ts';
import type { Planned, Question } from './decision.ts';

/** Throws if ENCRYPT_PASSWORD does not go with the install. Whether it is the right one, only the pool can tell. Pure. */
export function checkEncryption<D extends Planned>(decision: D, { given, task }: Question): D {
  if (!decision.install) return decision;
  const isEncrypted = isEncryptedInstall(decision.install);
  if (given.ENCRYPT_PASSWORD && !isEncrypted) {
    const fix =
      'To encrypt it, back it up, and restore it from a stick that has this line. To go on as it is, leave the line blank:';
    const cause =
      "ENCRYPT_PASSWORD is set, but this machine was installed without it, and can't be encrypted in place.";
    throw new Refusal('not-encrypted', cause, withLines(fix, 'ENCRYPT_PASSWORD='));
  }
  if (given.ENCRYPT_PASSWORD && task)
    decision.warnings.push('ENCRYPT_PASSWORD was not used. The machine keeps the password that it has.');
  if (isEncrypted && !given.ENCRYPT_PASSWORD && !task && decision.action !== 'unchanged') {
    const fix = withLines('Fill in this line of setup.txt, and boot again:', 'ENCRYPT_PASSWORD=');
    throw new Refusal('no-password', "This machine's data is encrypted, and the stick has no password for it.", fix);
  }
  return decision;
}
