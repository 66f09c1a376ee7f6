import { findAccountObstacle } from '../../people/own-accounts.ts';
import { may } from '../../people/rights.ts';
import type { Feature } from '../../ports/feature.ts';
import type { Needs } from './needs.ts';
import { CALENDAR_MIGRATIONS, listSources, moveSources } from './source-store.ts';
import { readWords } from './words.ts';

const loadConnect = () => import('./connect.ts');

export const calendarFeature: Feature<Needs> = {
  name: 'calendar',
  migrations: CALENDAR_MIGRATIONS,
  forgets: { calendar_sources: { keeps: 'It holds settings, which /calendar remove removes.' } },
  followPerson: moveSources,
  commands: [
    {
      name: 'calendar',
      description: 'Connect your calendars, or show which are connected',
      needs: 'calendar',
      // Whoever has an ICS address can read the calendar, and what is not understood may hold a password.
      isSecret: (words) => (readWords(words)?.action ?? 'subscribe') === 'subscribe',
      run: async (words, context) => (await import('./calendar-command.ts')).runCalendar(words, context),
    },
  ],
  takesSecrets: {
    caldav: async (password, { subject }, context) => (await loadConnect()).connectAccount(context, subject, password),
    ics: async (address, _, context) => (await loadConnect()).subscribe(context, address),
  },
  async tools(context) {
    const { services, actor } = context;
    const isUsable = may(actor, 'calendar') && !findAccountObstacle(services.config, actor);
    const sources = isUsable ? await listSources(services.db, actor.owner) : [];
    return sources.length > 0 ? (await import('./tools.ts')).createCalendarTools({ ...context, sources }) : [];
  },
};
