import { randomBytes } from 'node:crypto';
import { UserError } from '../../../contract/exit-status.ts';
import { escapeHtml } from '../../base/escape-html.ts';
import { clip } from '../../base/format.ts';
import { localTime } from '../../base/identity.ts';
import { describeError } from '../../base/logger.ts';
import { WEBHOOK_TOKEN_PREFIX } from '../../base/redactor.ts';
import { probe } from '../../host/hostd/client.ts';
import { listAddresses, localName } from '../../host/machine-address.ts';
import { findHome, isGroup, localEnv } from '../../people/person.ts';
import type { ChatContext } from '../../ports/feature.ts';
import { followWebhooks } from './listener.ts';
import type { Needs } from './wake.ts';
import { deleteWebhooks, hashToken, insertWebhook, listWebhooks, type Webhook } from './webhook-store.ts';

type Context = ChatContext<Needs>;

const MOST = 20;
const MAX_PROMPT = 4000;
const USAGE = [
  '/webhook add doorbell Say: Someone is at the door',
  '/webhook add freezer Tell me if this temperature is a problem',
  '/webhook remove doorbell',
].join('\n');

export async function runWebhookCommand(words: string, context: Context): Promise<string> {
  const [, verb = '', typed = '', prompt = ''] = /^(\S*)\s*(\S*)\s*(.*)$/s.exec(words) ?? [];
  const name = typed.normalize('NFC').toLowerCase();
  const all = await listWebhooks(context.services.db, context.actor.owner);
  if (/^(list)?$/i.test(verb)) return describe(all, context);
  if (/^add$/i.test(verb) && prompt) return add(name, prompt, all, context);
  if (!/^(remove|delete)$/i.test(verb) || !name) throw new UserError(`Write it like one of these:\n${USAGE}`);
  const named = all.filter((webhook) => webhook.name === name);
  if (named.length === 0) throw new UserError(`There is no webhook ${clip(name, 40)}. /webhook lists them.`);
  await remove(context.services, named);
  return `The webhook ${name} is removed, and its address no longer works.`;
}

async function describe(all: Webhook[], { services, actor }: Context): Promise<string> {
  // The port may have been taken when the gateway started.
  const trouble = services.mode === 'live' && (await followWebhooks(services).then(() => '', describeError));
  const lines = all.map(({ name, prompt, calledAt }) => {
    const use = calledAt ? `last called ${localTime(localEnv(services.env, actor), calledAt)}` : 'not called yet';
    return `• ${name}, ${use}: ${clip(prompt, 200)}`;
  });
  const none = 'A webhook is an address at which a device in your home can wake a task. There is none yet.';
  return [lines.join('\n') || none, trouble, `Write it like one of these:\n${USAGE}`].filter(Boolean).join('\n\n');
}

/** A name that is taken gets the new task and a new address, once that has arrived. */
async function add(name: string, prompt: string, all: Webhook[], context: Context): Promise<string> {
  const { services, actor, chat } = context;
  const { person, owner } = actor;
  const replaced = all.filter((webhook) => webhook.name === name);
  if (!/^[\p{L}\p{M}\p{N}_-]{1,40}$/u.test(name))
    throw new UserError("A webhook's name is one word, such as doorbell.");
  if (prompt.length > MAX_PROMPT) throw new UserError(`A webhook's task can be ${MAX_PROMPT} characters long.`);
  if (all.length - replaced.length >= MOST)
    throw new UserError(`There are ${MOST} webhooks already. Remove one first.`);
  const to = (!isGroup(owner) && chat) || findHome(person);
  const channel = services.channels.get(to?.channel ?? '');
  if (!to || !channel)
    throw new UserError("Send this in our private chat, since that is where the webhook's address goes.");

  const token = WEBHOOK_TOKEN_PREFIX + randomBytes(20).toString('hex');
  const group = (isGroup(owner) && chat) || null;
  const webhook = { hash: hashToken(token), name, prompt, owner, authorId: person.id, chat: group };
  await insertWebhook(services.db, webhook);
  try {
    const port = await followWebhooks(services);
    const urls = (await listHosts(services)).map((host) => `http://${host}:${port}/hook/${token}`);
    const heading = `The address of the webhook ${name}. Whoever has it can wake the task, and I cannot show it again:`;
    const html = [escapeHtml(heading), ...urls.map((url) => `<code>${escapeHtml(url)}</code>`)].join('\n\n');
    // Past the outbox, which would store the token, and past the redactor, which masks it everywhere else.
    for (const send of await channel.prepare(to, { text: [heading, ...urls].join('\n\n'), html })) await send();
  } catch (error) {
    await remove(services, [webhook]);
    const advice = group ? ' The address goes to our private chat, so write to me there first.' : '';
    throw new UserError(`Nothing was changed. ${describeError(error)}${advice}`);
  }
  await remove(services, replaced);
  return [
    `The webhook ${name} is ready, and I have sent you its address${group ? ' in private' : ''}.`,
    "Put it in the device's settings. To try it, open it in a browser at home.",
    replaced.length > 0 && 'Its earlier address no longer works.',
    !services.env.CLAWDIE_BIND && 'Only this computer can reach it until you set CLAWDIE_BIND in .env.',
  ]
    .filter(Boolean)
    .join(' ');
}

async function remove(services: Needs, webhooks: Webhook[]): Promise<void> {
  await deleteWebhooks(services.db, webhooks);
  if (services.mode === 'live')
    await followWebhooks(services).catch((error) => services.log.warn('Webhooks are off', error));
}

/** Many devices cannot look up a `.local` name, but it outlasts a new lease. */
async function listHosts({ env }: Needs): Promise<string[]> {
  const { CLAWDIE_HOSTD_SOCKET: socket, CLAWDIE_BIND: bound = '127.0.0.1' } = env;
  const addresses = listAddresses(socket ? await probe(socket, 'interfaces').catch(() => []) : []);
  const hosts = [...addresses.filter((address) => !address.includes(':')), localName(env) ?? []].flat();
  if (hosts.length > 0) return hosts;
  return [['0.0.0.0', '::', ''].includes(bound) ? 'localhost' : bound.includes(':') ? `[${bound}]` : bound];
}
