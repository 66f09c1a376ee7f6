import { UserError } from '../../contract/exit-status.ts';
import type { Member } from './scan-tar.ts';
import { listAncestors } from './tree.ts';

/** Members by path, in archive order. A hard link's `target` is the regular file that holds the content. */
export type MemberIndex = Map<string, Member>;

/** Refuses archives that would write through a link. */
export function indexMembers(members: Member[], name: string): MemberIndex {
  const index: MemberIndex = new Map();
  const refuse = (cause: string) => new UserError(`${name} can't be used: ${cause}.`);
  for (const member of members) {
    const earlier = index.get(member.path);
    if (earlier && earlier.type !== member.type) throw refuse(`/${member.path} occurs twice, as different things`);
    // As with tar, the later one counts. But a hard link must stay behind its file.
    if (earlier?.type === 'hardlink') continue;
    if (member.path === '' && member.type !== 'dir') throw refuse('its root is not a folder');
    if (member.type !== 'hardlink') {
      index.set(member.path, member);
      continue;
    }
    const linked = index.get(member.target);
    if (!linked || linked.type === 'dir') throw refuse(`/${member.path} is a hard link to no file`);
    index.set(member.path, { ...member, target: linked.type === 'hardlink' ? linked.target : linked.path });
  }
  for (const path of index.keys()) {
    const blocker = listAncestors(path).find((folder) => (index.get(folder)?.type ?? 'dir') !== 'dir');
    if (blocker) throw refuse(`/${path} lies below /${blocker}, which is not a folder`);
  }
  return index;
}

/** The member itself, or the one that it is a hard link to. */
export function resolveMember(index: MemberIndex, member: Member): Member {
  return (member.type === 'hardlink' && index.get(member.target)) || member;
}
