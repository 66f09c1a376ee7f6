import { BOUND_HOST } from '../../config/schema/skills.ts';
import type { Feature } from '../../ports/feature.ts';
import type { Needs } from './shelf.ts';

const KEY_ORDER = /^key(?:\s+\S+(?:\s+(?:[A-Z][A-Z\d]*(?:_[A-Z\d]+)+|[A-Z]{2,16})((?:[\s,]+\S+)*))?)?$/;
const load = () => import('./skills-command.ts');

/** No tool installs a skill or takes a key: only the operator's command or tap does. */
export const skillsFeature: Feature<Needs> = {
  name: 'skills',
  commands: [
    {
      name: 'skills',
      description: 'List the skills, install one, or give one its key',
      needs: 'admin',
      takesFile: true,
      isSecret: holdsKey,
      run: async (words, context) => (await load()).runSkills(words, context, holdsKey(words)),
    },
  ],
  answers: { skills: async (question, context) => (await load()).followChoice(question, context) },
  takesSecrets: {
    skills: async (secret, question, context) => (await import('./keys.ts')).takeKey(secret, question, context),
  },
};

/** `/skills key NAME VARIABLE HOSTS` has no place for the key, so whatever does not fit there may be one. */
function holdsKey(words: string): boolean {
  if (!/^key\s/i.test(words)) return false;
  const [fits, hosts = ''] = KEY_ORDER.exec(words.replace(/^key/i, 'key')) ?? [];
  return !fits || hosts.split(/[\s,]+/).some((host) => host && !BOUND_HOST.test(host));
}
