import { posix } from 'node:path';
import { type MemberIndex, resolveMember } from './index-members.ts';
import type { Member } from './scan-tar.ts';
import { listAncestors } from './tree.ts';

/** Creating a file costs about as much time as unpacking this many bytes. */
const WEIGHT_OF_A_FILE = 16_384;

/**
 * Deals the members into at most `count` archives that take about as long to unpack, and can be unpacked at
 * the same time. Hard links stay with their file. Each archive repeats the folders above its members, so
 * their owners and modes come out right whichever tar finishes last.
 */
export function splitMembers(index: MemberIndex, count: number): Member[][] {
  const parents = new Set([...index.keys()].map((path) => posix.dirname(path)));
  const leaves = [...index.values()].filter(({ path }) => path !== '' && !parents.has(path));
  const total = leaves.reduce((sum, member) => sum + weigh(member), 0);

  const parts = Array.from({ length: count }, () => new Set<Member>());
  const partOf = new Map<Member, Set<Member> | undefined>();
  let dealt = 0;
  for (const member of leaves) {
    const byWeight = parts[Math.floor(((dealt + weigh(member) / 2) / total) * count)];
    const part = partOf.get(resolveMember(index, member)) ?? byWeight;
    partOf.set(member, part);
    for (const path of ['', ...listAncestors(member.path), member.path]) {
      const needed = index.get(path);
      if (needed) part?.add(needed);
    }
    dealt += weigh(member);
  }
  return parts.filter((part) => part.size > 0).map((part) => [...part]);
}

function weigh(member: Member): number {
  return member.content.length + WEIGHT_OF_A_FILE;
}
