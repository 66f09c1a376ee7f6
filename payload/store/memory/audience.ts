import { isGroup, OPERATOR } from '../../people/person.ts';
import type { TranscriptLine } from '../sessions/transcript.ts';

// Each memory belongs to one audience: a person (their id), or a group (its session key).

/** A group's key can change, so it is not written into the transcript. */
export function readAudience(sessionKey: string, line: TranscriptLine): string {
  return isGroup(sessionKey) ? sessionKey : (line.audience ?? OPERATOR);
}

/** The operator can recall what was said in a group. Nobody else can recall more than their own. */
export function listReaders(audience: string): string[] {
  return isGroup(audience) ? [audience, OPERATOR] : [audience];
}

/** The same as SQL, for the readers in `$1`. A group's files are for the group alone, so `isSaid` tells the rest from them. */
export function isReadableSql(isSaid: string): string {
  return `(audience = any($1) or '${OPERATOR}' = any($1) and starts_with(audience, 'group:') and ${isSaid})`;
}
