import type { Config } from '../config/schema/index.ts';
import type { Actor } from './person.ts';

/** Why the assistant cannot work with this person's own mail or calendar, whatever their rights. */
export function findAccountObstacle({ session, agents }: Config, { person, others }: Actor): string | undefined {
  const { runtime } = agents.defaults;
  if (runtime !== 'embedded')
    return `I answer through ${runtime}, which cannot use my tools for that. It needs agents.defaults.runtime set to embedded.`;
  const isShared = session.dmScope === 'main' && person.role !== 'guest' && others.some(({ role }) => role !== 'guest');
  return isShared
    ? 'The household shares one conversation, so the others would see what is yours. It needs session.dmScope set to per-peer.'
    : undefined;
}
