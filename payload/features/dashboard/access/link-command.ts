import { UserError } from '../../../../contract/exit-status.ts';
import { askToOpen, findReach, type LanQuestion } from '../../../host/reach.ts';
import type { ChatContext, Reply } from '../../../ports/feature.ts';
import type { Question } from '../../../store/people/questions.ts';
import { locateDashboard } from '../check.ts';
import type { DashboardServices } from '../context.ts';
import { endAllLogins, issueTicket, TICKET_MINUTES } from './login-store.ts';

type Context = ChatContext<DashboardServices>;

const WHERE = {
  open: 'Open it on your home network, and not over mobile data. It is plain HTTP, so it is not encrypted.',
  local:
    'It opens only on the computer that I run on. For a phone, set CLAWDIE_BIND=0.0.0.0 in .env, which opens it to the network as plain HTTP.',
  tailnet: 'Open it on a device that is on your Tailscale network.',
};

export async function runDashboard(words: string, context: Context): Promise<Reply> {
  const { db, env } = context.services;
  if (/^close$/i.test(words)) return close(context.services);
  if (words) return 'Send /dashboard for a link, or /dashboard close to close it and log every browser out.';
  const reach = await findReach(env);
  return reach.state === 'closed' ? askToOpen(db, reach) : sendLink(context, reach.host, WHERE[reach.state]);
}

export async function answerLan({ answer, subject }: Question<LanQuestion>, context: Context): Promise<Reply> {
  const { env, settings } = context.services;
  if (answer === 'no') return 'It stays closed. /dashboard asks again.';
  if (answer === 'open') await settings.change('lan', 'yes');
  if (subject.siteUrl) return `The site is now at ${subject.siteUrl} for anyone on your home network.`;
  const { host, tailnet = host } = await findReach(env);
  return answer === 'open' ? sendLink(context, host, WHERE.open) : sendLink(context, tailnet, WHERE.tailnet);
}

/** The link goes past the outbox, so that the database never holds it. The reply is then empty. */
async function sendLink({ services, chat }: Context, host: string, where: string): Promise<Reply> {
  if (!chat) return 'A link that logs in is sent only to a chat. Send /dashboard in our private chat.';
  const { url, problem = 'Send /restart to start it again.' } = await locateDashboard(services.db);
  if (!url) throw new UserError(`The dashboard is not running. ${problem}`);
  const link = `http://${host}:${new URL(url).port || 80}/login/link#${await issueTicket(services.db)}`;
  const text = `This link logs you in once, within ${TICKET_MINUTES} minutes. Do not pass it on.\n\n${link}\n\n${where}`;
  return services.sendUnrecorded(chat, text).then(
    () => '',
    (error) => {
      services.log.warn("Could not send the dashboard's link", error);
      return 'The link did not get through. Send /dashboard for another.';
    },
  );
}

async function close({ db, env, settings }: DashboardServices): Promise<string> {
  await endAllLogins(db);
  if (!(await settings.list()).some(({ name }) => name === 'lan')) return 'Every browser is logged out.';
  if (env.DASHBOARD_LAN === 'yes') await settings.change('lan', 'no');
  return 'Every browser is logged out, and the dashboard and the sites are closed to the home network.';
}
