import { networkInterfaces } from 'node:os';
import { type Env, isInstalled } from '../base/environment.ts';
import { OPERATOR } from '../people/person.ts';
import type { Reply } from '../ports/delivery.ts';
import { offerChoices } from '../ports/questions.ts';
import type { Queryable } from '../store/database/database.ts';
import { insertQuestion } from '../store/people/questions.ts';
import { probe } from './hostd/client.ts';
import { listAddresses, localName } from './machine-address.ts';

/** How a phone gets to the dashboard and the sites. */
export interface Reach {
  /** As it stands in a URL. */
  host: string;
  /** `closed`: the firewall keeps the home network out. `local`: nothing but this computer can connect. */
  state: 'open' | 'closed' | 'local';
  /** The address on Tailscale, which the firewall always admits. */
  tailnet?: string;
}

/** The subject of a question of the kind `lan`. Without a site's address, it is the dashboard that is wanted. */
export interface LanQuestion {
  siteUrl?: string;
}

const LAN_MINUTES = 60;

/** An address is preferred to the machine's name, which many phones cannot look up. */
export async function findReach(env: Env): Promise<Reach> {
  const socket = env.CLAWDIE_HOSTD_SOCKET;
  if (!socket || !isInstalled(env)) return readBinding(env.CLAWDIE_BIND ?? 'localhost');
  const interfaces = await probe(socket, 'interfaces').catch(() => []);
  const findAddress = (isTailnet: boolean) =>
    listAddresses(interfaces.filter(({ name }) => name.startsWith('tailscale') === isTailnet))[0];
  const host = findAddress(false) ?? localName(env);
  if (!host) return { host: 'localhost', state: 'local' };
  return { host, state: env.DASHBOARD_LAN === 'yes' ? 'open' : 'closed', tailnet: findAddress(true) };
}

/** The dashboard's feature acts on the answer. */
export async function askToOpen(db: Queryable, { tailnet }: Reach, subject: LanQuestion = {}): Promise<Reply> {
  const choices = ['open', ...(tailnet && !subject.siteUrl ? ['tailscale'] : []), 'no'];
  const question = await insertQuestion(db, { kind: 'lan', personId: OPERATOR, subject, choices }, LAN_MINUTES);
  const text = [
    `Your phone cannot reach ${subject.siteUrl ? 'that site' : 'the dashboard'} yet. Shall I open the dashboard and the published sites to your home network?`,
    'They use plain HTTP, which is not encrypted, so someone else on that network could read along and take over your login. The dashboard needs a login, but anyone on the network can see the sites. /dashboard close undoes this.',
  ].join('\n\n');
  return { text, buttons: offerChoices(question, { tailscale: 'Use Tailscale', no: 'Keep closed' }) };
}

function readBinding(bind: string): Reach {
  const findOutward = () =>
    Object.values(networkInterfaces())
      .flat()
      .find((entry) => entry?.family === 'IPv4' && !entry.internal);
  const host = /^(0\.0\.0\.0|::)$/.test(bind) ? (findOutward()?.address ?? 'localhost') : bind;
  const state = /^(localhost|127\.[\d.]+|::1)$/.test(host) ? 'local' : 'open';
  return { host: host.includes(':') ? `[${host}]` : host, state };
}
