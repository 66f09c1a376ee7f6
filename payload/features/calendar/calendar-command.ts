import { findAccountObstacle } from '../../people/own-accounts.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { chooseWritable, openCalendars } from './calendars.ts';
import { beginConnecting, subscribe } from './connect.ts';
import type { Needs } from './needs.ts';
import { deleteSource, listSources, preferCalendar } from './source-store.ts';
import { readWords } from './words.ts';

const HOW = [
  'To connect a calendar, send one of these:',
  '• iCloud: /calendar icloud you@example.com',
  '• Fastmail: /calendar fastmail you@example.com',
  '• Google or Outlook, which I can only read: /calendar google or /calendar outlook',
  '• Another CalDAV server: /calendar https://cloud.example.com USER',
  '• A published calendar: /calendar https://example.com/school.ics',
].join('\n');

export async function runCalendar(words: string, context: ChatContext<Needs>): Promise<Reply> {
  const { services, actor } = context;
  const { db, vault, config } = services;
  const wish = readWords(words);
  if (!wish) return `I did not understand that, and have not kept it, since it may hold a password.\n\n${HOW}`;
  const sources = await listSources(db, actor.owner);
  if (wish.action === 'remove') {
    const source = sources.find(({ id }) => id === wish.id);
    if (!source) return `You have no connection ${wish.id}. /calendar lists them.`;
    await deleteSource(db, source);
    await vault.remove(source.owner, source.secret);
    return `${source.name} is disconnected. Its events are untouched.`;
  }
  const obstacle = findAccountObstacle(config, actor);
  if (obstacle) return obstacle;
  if (wish.action === 'subscribe') return subscribe(context, wish.address);
  if (wish.action === 'connect') return beginConnecting(context, wish);

  const { calendars, problems } = await openCalendars(services, sources);
  if (wish.action === 'use') {
    const chosen = chooseWritable(calendars, wish.name);
    if (!chosen) return ['I can write to no calendar of that name. /calendar lists them.', ...problems].join('\n');
    await preferCalendar(db, chosen.source, chosen.url);
    return `New events go into ${chosen.name}.`;
  }
  const lines = sources.map(({ id, kind, name }) => {
    const names = calendars.filter(({ source }) => source.id === id).map((calendar) => calendar.name);
    return `• ${name}: ${kind === 'ics' ? 'read only' : names.join(', ') || 'no calendar'} (/calendar remove ${id})`;
  });
  const chosen = chooseWritable(calendars);
  const target = chosen && `New events go into ${chosen.name}. To choose another, send: /calendar use NAME`;
  return [lines.join('\n'), problems.join('\n'), target, HOW].filter(Boolean).join('\n\n');
}
