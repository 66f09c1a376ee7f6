import { lookup, resolveMx, resolveSrv } from 'node:dns/promises';
import { domainToASCII } from 'node:url';
import { XMLParser } from 'fast-xml-parser';
import { UserError } from '../../../contract/exit-status.ts';
import { readCapped } from '../../base/read-capped.ts';
import { type Place, PROVIDERS, type Servers } from './providers.ts';

/** Each rejects if there is no such thing. */
interface Lookups {
  resolveMx(name: string): Promise<{ exchange: string }[]>;
  resolveSrv(name: string): Promise<{ name: string; port: number; priority: number }[]>;
  lookup(name: string): Promise<unknown>;
  readText(url: string): Promise<string>;
}

const PATIENCE_MS = 8000;
const HOST = /^[a-z\d-]+(\.[a-z\d-]+)+$/i;

/** Asks the table of providers, then the domain and Thunderbird's list, and last guesses. The person sees the result before they give a password. */
export async function findServers(
  address: string,
  lookups: Lookups = { resolveMx, resolveSrv, lookup, readText },
): Promise<Servers> {
  const domain = domainToASCII(address.slice(address.lastIndexOf('@') + 1));
  let provider = PROVIDERS.find(({ domains }) => domains.test(domain));
  if (!provider) {
    const records = await lookups.resolveMx(domain).catch(() => []);
    provider = PROVIDERS.find(({ exchangers }) =>
      records.some(({ exchange }) => exchangers.test(exchange.toLowerCase())),
    );
  }
  if (provider && 'refusal' in provider) throw new UserError(provider.refusal);
  if (provider) return { imap: provider.imap, smtp: provider.smtp, advice: provider.advice };

  const readConfig = async (url: string) => readAutoconfig(await lookups.readText(url), domain);
  const announced = async (service: string, secure: boolean) => {
    const [first] = (await lookups.resolveSrv(`_${service}._tcp.${domain}`)).sort((a, b) => a.priority - b.priority);
    return first && HOST.test(first.name) ? { host: first.name, port: first.port, secure } : undefined;
  };
  const guessed = async (prefix: string, port: number) =>
    lookups.lookup(`${prefix}.${domain}`).then(() => ({ host: `${prefix}.${domain}`, port }));
  const configured = await takeFirst([
    readConfig(`https://autoconfig.${domain}/mail/config-v1.1.xml`),
    readConfig(`https://${domain}/.well-known/autoconfig/mail/config-v1.1.xml`),
    readConfig(`https://autoconfig.thunderbird.net/v1.1/${domain}`),
  ]);
  if (configured) return configured;
  const [imap, smtp] = await Promise.all([
    takeFirst<Place>([announced('imaps', true), announced('imap', false), guessed('imap', 993), guessed('mail', 993)]),
    takeFirst<Place>([
      announced('submissions', true),
      announced('submission', false),
      guessed('smtp', 587),
      guessed('mail', 587),
    ]),
  ]);
  if (imap && smtp) return { imap, smtp };
  throw new UserError(
    `I found no mail servers for ${domain}. Check the spelling, or look up your provider's IMAP and SMTP servers and send:\n/mail ${address} imap.example.com smtp.example.com`,
  );
}

/** In the order given, not of arrival. */
async function takeFirst<Value>(attempts: Promise<Value | undefined>[]): Promise<Value | undefined> {
  for (const attempt of attempts.map((one) => one.catch(() => undefined))) {
    const value = await attempt;
    if (value) return value;
  }
  return undefined;
}

function readAutoconfig(xml: string, domain: string): Servers | undefined {
  const parser = new XMLParser({
    ignoreAttributes: false,
    processEntities: false,
    isArray: (name) => name.endsWith('Server'),
  });
  const { incomingServer, outgoingServer } = parser.parse(xml).clientConfig.emailProvider;
  const choose = (servers: Record<string, string>[], type: string) =>
    servers
      .filter((server) => server['@_type'] === type && ['SSL', 'STARTTLS'].includes(server.socketType ?? ''))
      .map(({ hostname, port, socketType }) => ({
        host: String(hostname).replace('%EMAILDOMAIN%', domain),
        port: Number(port),
        secure: socketType === 'SSL',
      }))
      .find(({ host, port }) => HOST.test(host) && port > 0 && port < 2 ** 16);
  const [imap, smtp] = [choose(incomingServer, 'imap'), choose(outgoingServer, 'smtp')];
  return imap && smtp && { imap, smtp };
}

async function readText(url: string): Promise<string> {
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS), redirect: 'error' });
  return (await readCapped(response, 2 ** 18)).toString();
}
