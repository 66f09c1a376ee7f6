import type { Settings } from '../../ports/settings.ts';
import type { Needs } from './needs.ts';

/** Its code is loaded when it is first used. */
export function offerSettings(services: Needs): Settings {
  const load = () => import('./catalogue.ts');
  return {
    list: async () => (await load()).listSettings(services),
    change: async (name, typed) => (await load()).saveSetting(services, name, typed),
  };
}
