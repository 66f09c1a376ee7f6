import { type Actor, GRANTS, type Grant, isGroup, type Role } from './person.ts';

/** `admin` cannot be given: it manages the people, and shows the operator's files and messages. */
export type Right = Grant | 'admin';

const BY_ROLE: Record<Role, Right[]> = {
  operator: [...(Object.keys(GRANTS) as Grant[]), 'admin'],
  member: ['files', 'shell', 'mcp', 'browser', 'publish', 'shared', 'message', 'webhooks', 'model', 'mail', 'calendar'],
  guest: [],
};

const ONLY_IN_PRIVATE: Right[] = ['admin', 'updates', 'mail', 'calendar'];

/** The one place that says what a person may do. Everyone may talk, search, and set their own reminders. */
export function may({ person, owner }: Pick<Actor, 'person' | 'owner'>, right: Right | undefined): boolean {
  if (!right) return true;
  if (isGroup(owner) && ONLY_IN_PRIVATE.includes(right)) return false;
  const given = right === 'admin' || person.role === 'operator' ? undefined : person.grants[right];
  return given ?? BY_ROLE[person.role].includes(right);
}

/** What to tell someone who lacks the right that a command needs. */
export function explainRefusal({ person }: Actor, command: string, right: Right): string {
  if (right === 'admin' || person.role === 'operator')
    return `Only my operator can use /${command}, in our private chat.`;
  if (may({ person, owner: person.id }, right)) return `Use /${command} in our private chat.`;
  return `Only my operator can use /${command}, unless they send: /people give ${person.name} ${right}`;
}
