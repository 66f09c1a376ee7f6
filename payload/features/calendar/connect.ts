import { randomUUID } from 'node:crypto';
import { clip } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { askForSecret } from '../../store/people/questions.ts';
import { discover, openCalDav } from './caldav.ts';
import { chooseWritable, downloadFeed, openCalendars } from './calendars.ts';
import type { Needs } from './needs.ts';
import { PROVIDERS } from './providers.ts';
import { LoginRefused } from './request.ts';
import { deleteSource, insertSource, listSources, type Source } from './source-store.ts';

type Context = ChatContext<Needs>;
type Plan = { site: string; user: string; advice?: string };

const MOST_SOURCES = 12;
const UNCHANGED = 'Nothing was changed. /calendar shows the ways to connect.';

export async function beginConnecting(
  context: Context,
  { server, login }: { server?: string; login: string },
): Promise<Reply> {
  const name = server ?? login.slice(login.lastIndexOf('@') + 1);
  const provider = PROVIDERS.find(({ names }) => names.test(name.toLowerCase()));
  if (provider && !provider.server) {
    const question = await askForSecret(context.services.db, {
      kind: 'ics',
      personId: context.actor.person.id,
      subject: {},
    });
    return {
      text: `${provider.advice}\n\nSend that address as your next message. I delete that message.`,
      buttons: offerChoices(question),
    };
  }
  const site = provider?.server ?? (/^https?:/i.test(name) ? name : `https://${name}`);
  if (!URL.canParse(site) || !/^https:/i.test(site))
    return 'The address must begin with https://, since I send no password without encryption.';
  return askForPassword(context, { site, user: login, advice: provider?.advice });
}

async function askForPassword({ services, actor }: Context, plan: Plan, opening?: string): Promise<Reply> {
  const question = await askForSecret(services.db, { kind: 'caldav', personId: actor.person.id, subject: plan });
  const { site, user, advice = 'If your provider offers app passwords, make one for me.' } = plan;
  const request = `Send the password for ${user} as your next message. I delete that message, and give the password only to ${new URL(site).host}.`;
  return { text: [opening, advice, request].filter(Boolean).join('\n\n'), buttons: offerChoices(question) };
}

export async function connectAccount(context: Context, plan: Plan, password: string): Promise<Reply> {
  const { services, actor } = context;
  const { site, user } = plan;
  let found: Awaited<ReturnType<typeof discover>>;
  let names: string[];
  try {
    found = await discover({ site, user, password });
    names = (await openCalDav({ site: found.home, user, password }).listCollections()).map(({ name }) => name);
  } catch (error) {
    return error instanceof LoginRefused
      ? askForPassword(context, plan, error.message)
      : `${describeError(error)}\n\n${UNCHANGED}`;
  }
  const old = (await listSources(services.db, actor.owner)).find(
    ({ home, login }) => home === found.home && login === user,
  );
  const name = `${user} at ${new URL(site).hostname}`;
  await keep(
    context,
    { kind: 'caldav', name, login: user, ...found, preferred: old?.preferred ?? null },
    password,
    old,
  );
  if (names.length === 0)
    return `${name} is connected, but has no calendar yet. Make one on your phone, and I will see it.`;
  const { calendars } = await openCalendars(services, await listSources(services.db, actor.owner));
  const chosen = chooseWritable(calendars);
  const other =
    calendars.filter(({ isWritable }) => isWritable).length > 1 ? ' To choose another, send: /calendar use NAME' : '';
  return `Connected: ${names.join(', ')}. Ask me what is on this week.${chosen ? ` New events go into ${chosen.name}.${other}` : ''}`;
}

export async function subscribe(context: Context, typed: string): Promise<Reply> {
  const { db, vault } = context.services;
  const address = typed.replace(/^(webcals?|http):/i, 'https:');
  if (!/^https:\/\/[^\s/@]+(\/\S*)?$/i.test(address) || !URL.canParse(address))
    return `That is not an address that begins with https:// or webcal://. ${UNCHANGED}`;
  let text: string;
  try {
    text = await downloadFeed(address);
  } catch (error) {
    return `${describeError(error)}\n\nFor a CalDAV server, add your user name after its address. ${UNCHANGED}`;
  }
  const name =
    clip(/^X-WR-CALNAME[^:\n]*:(.*)/im.exec(text)?.[1]?.replaceAll('\\', '') ?? '', 60) || new URL(address).hostname;
  let old: Source | undefined;
  for (const source of await listSources(db, context.actor.owner))
    if ((await vault.read(source.owner, source.secret)) === address) old = source;
  await keep(context, { kind: 'ics', name, login: null, home: null, organizer: null, preferred: null }, address, old);
  return `Connected: ${name}. I can read it, but not change it. Ask me what is on this week.`;
}

async function keep(
  { services: { db, vault }, actor: { owner } }: Context,
  source: Omit<Source, 'id' | 'owner' | 'secret'>,
  value: string,
  old?: Source,
) {
  if (!old && (await listSources(db, owner)).length >= MOST_SOURCES)
    throw new Error(`You have ${MOST_SOURCES} connections already. /calendar shows how to remove one.`);
  const secret = `calendar:${randomUUID()}`;
  await vault.write(owner, secret, value);
  await db.transaction(async (transaction) => {
    if (old) await deleteSource(transaction, old);
    await insertSource(transaction, { ...source, owner, secret });
  });
  if (old) await vault.remove(owner, old.secret);
}
