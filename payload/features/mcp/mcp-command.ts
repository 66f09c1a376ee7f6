import { UserError } from '../../../contract/exit-status.ts';
import { escapeHtml } from '../../base/escape-html.ts';
import { formatCount } from '../../base/format.ts';
import { pause } from '../../base/timing.ts';
import type { McpServer } from '../../config/schema/mcp.ts';
import { isGroup } from '../../people/person.ts';
import { may } from '../../people/rights.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import type { Button } from '../../store/outbox.ts';
import { askForSecret, insertQuestion } from '../../store/people/questions.ts';
import { findRedirect } from './addresses.ts';
import { addServer, findName, removeServer, tryServer } from './change-servers.ts';
import { presentToken, takesLogins } from './credentials.ts';
import { beginLogin, finishLogin } from './log-in.ts';
import { openLoginStore } from './login-store.ts';
import type { Needs } from './needs.ts';
import type { Server } from './open-server.ts';
import { dropServer, findServer } from './pool.ts';

type Context = ChatContext<Needs>;

const USAGE = [
  '/mcp add NAME ADDRESS adds a service, by the address of its MCP server.',
  '/mcp remove NAME takes it away.',
  '/mcp login NAME logs you in, and /mcp logout NAME logs you out.',
  '/mcp token NAME is for a service that gives you a token instead.',
];
const MOST_BUTTONS = 3;
const BUTTON_MINUTES = 24 * 60;

export async function runMcpCommand(words: string, context: Context): Promise<Reply> {
  const { services: needs, actor } = context;
  const { owner } = actor;
  const { runtime } = needs.config.agents.defaults;
  if (isGroup(owner)) return 'Use /mcp in our private chat.';
  if (runtime !== 'embedded')
    return `I answer through ${runtime}, which uses only the MCP servers that it is given itself.`;
  const redirect = findRedirect(words);
  if (redirect) return reconnect(context, await finishLogin(needs, owner, redirect));

  const [typedVerb = '', ...rest] = words.split(/\s+/);
  const verb = typedVerb.toLowerCase();
  if (!['add', 'remove', 'login', 'logout', 'token'].includes(verb)) return listServers(context);
  if ((verb === 'add' || verb === 'remove') && !may(actor, 'admin')) return `Only my operator can ${verb} a service.`;
  if (verb === 'add') return add(context, rest);

  const name = findName(needs, rest[0] ?? '');
  if (!name) {
    const names = Object.keys(needs.config.mcp.servers).join(', ');
    throw new UserError(
      names ? `After /mcp ${verb}, name one of these: ${names}` : 'There is no service yet. See /mcp',
    );
  }
  if (verb === 'remove') return removeServer(needs, name).then(() => `I have removed ${name}, and every login to it.`);
  const settings = needs.config.mcp.servers[name] as McpServer;
  if (!takesLogins(settings)) return `${name} takes no login here, because clawdie.json says how to reach it.`;
  if (verb === 'token') return takeToken(context, name, settings, rest.slice(1).join(' '));
  if (verb === 'login') {
    const server = findServer(needs, name, owner);
    if (!server.challenge) await checkBriefly(needs, server);
    return beginLogin(needs, owner, name, server.challenge);
  }
  await openLoginStore(needs, owner, name, settings).write({});
  dropServer(needs, name, owner);
  return `I no longer have a login of yours to ${name}. Its website may still list me among your connected apps.`;
}

async function add({ services: needs, actor }: Context, words: string[]): Promise<Reply> {
  const { name, tried } = await addServer(needs, actor.owner, words);
  if (!tried.challenge) return `I have added ${name}. ${describeTools(tried)}`;
  const news = `I have added ${name}, which needs a login.\n\n`;
  const steps = await beginLogin(needs, actor.owner, name, tried.challenge);
  return typeof steps === 'string' ? news + steps : { text: news + steps.text, html: escapeHtml(news) + steps.html };
}

async function takeToken(context: Context, name: string, settings: McpServer, typed: string): Promise<Reply> {
  const { services: needs, actor } = context;
  if (!typed) {
    const asked = { kind: 'mcp-token', personId: actor.person.id, subject: { server: name } };
    return {
      text: `Send me your token for ${name} as your next message. I will delete that message, and the model never sees it.`,
      buttons: offerChoices(await askForSecret(needs.db, asked)),
    };
  }
  const access = typed.replace(/^[`"]*(Bearer )?|[`"]*$/gi, '');
  const again = `Nothing has changed. To try again, send /mcp token ${name}`;
  if (!/^[!-~]+$/.test(access)) return `That is no token, since a token has no spaces or accents. ${again}`;
  const refusal = await needs.redactor.hiding(access, async () => {
    const { challenge, problem } = await tryServer(needs, name, settings, presentToken(access));
    return challenge ? `${name} did not accept that token.` : problem && `${needs.redactor.redact(problem)}\n`;
  });
  if (refusal) return `${refusal}\n${again}`;
  await openLoginStore(needs, actor.owner, name, settings).write({ access });
  return reconnect(context, name);
}

async function reconnect({ services: needs, actor }: Context, name: string): Promise<string> {
  dropServer(needs, name, actor.owner);
  const server = findServer(needs, name, actor.owner);
  await checkBriefly(needs, server);
  if (server.challenge) return `The login went through, but ${name} does not accept it. Try /mcp token ${name}`;
  return `You are logged in to ${name}. ${server.problem ?? describeTools(server)}`;
}

async function listServers({ services: needs, actor }: Context): Promise<Reply> {
  const rows = await Promise.all(
    Object.entries(needs.config.mcp.servers).map(async ([name, settings]) => {
      if (!settings.url) return { name, line: `• ${name}: a program on this machine` };
      const server = findServer(needs, name, actor.owner);
      await checkBriefly(needs, server);
      const { challenge, problem, tools } = server;
      const hasLogin = await openLoginStore(needs, actor.owner, name, settings).readAccess();
      const working = `${formatCount(tools.length, 'tool')}${hasLogin ? ', with your login' : ''}`;
      const state = challenge ? 'needs your login' : (problem ?? (tools.length > 0 ? working : 'no tools yet'));
      return { name, line: `• ${name} (${new URL(settings.url).host}): ${state}`, challenge };
    }),
  );
  const lines = rows.length > 0 ? rows.map(({ line }) => line) : ['No service is connected yet.'];
  const buttons: Button[] = [];
  for (const { name } of rows.filter(({ challenge }) => challenge).slice(0, MOST_BUTTONS)) {
    const asked = { kind: 'mcp-login', personId: actor.person.id, subject: { server: name }, choices: ['login'] };
    buttons.push(
      ...offerChoices(await insertQuestion(needs.db, asked, BUTTON_MINUTES), { login: `Log in to ${name}` }),
    );
  }
  return { text: [...lines, '', ...USAGE.slice(may(actor, 'admin') ? 0 : 2)].join('\n'), buttons };
}

function describeTools({ tools }: Server): string {
  if (tools.length === 0) return 'It has offered no tools yet.';
  return `It gives me ${formatCount(tools.length, 'tool')}, so just ask me for what you need.`;
}

async function checkBriefly({ config }: Needs, server: Server): Promise<void> {
  const checked = new AbortController();
  void server.check().then(() => checked.abort());
  await pause(config.mcp.waitSeconds * 1000, checked.signal);
}
