import { randomUUID } from 'node:crypto';
import { describeError } from '../../base/logger.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { offerChoices } from '../../ports/questions.ts';
import { askForSecret } from '../../store/people/questions.ts';
import { openImap } from './imap.ts';
import { LoginRefused } from './login.ts';
import { findAccount, type Server, saveAccount } from './mail-store.ts';
import type { Needs } from './needs.ts';
import type { Place, Servers } from './providers.ts';
import { openSmtp } from './smtp.ts';

interface Plan extends Servers {
  address: string;
  user?: string;
}

const TLS_PORTS = [993, 465];
const STARTTLS_PORTS = [143, 587, 25];

export async function askForPassword(
  { services, actor }: ChatContext<Needs>,
  plan: Plan,
  opening?: string,
): Promise<Reply> {
  const question = await askForSecret(services.db, { kind: 'mail', personId: actor.person.id, subject: plan });
  const { address, imap, smtp, advice = 'If your provider offers app passwords, make one for me.' } = plan;
  const request = `Send the password for ${address} as your next message. I delete that message, and give the password only to ${[...new Set([imap.host, smtp.host])].join(' and ')}.`;
  return { text: [opening, advice, request].filter(Boolean).join('\n\n'), buttons: offerChoices(question) };
}

/** The account that was connected stays until both servers have taken the new password. */
export async function connect(context: ChatContext<Needs>, plan: Plan, typed: string): Promise<Reply> {
  const { db, vault } = context.services;
  const { owner } = context.actor;
  const { address } = plan;
  // Google shows an app password in four groups.
  const password = /^[a-z]{4}(\s[a-z]{4}){3}$/.test(typed) ? typed.replace(/\s/g, '') : typed;
  const users = plan.user ? [plan.user] : [address, address.slice(0, address.lastIndexOf('@'))];
  let servers: Record<'imap' | 'smtp', Server>;
  try {
    const imap = await findLogin(plan.imap, users, async (server) => (await openImap(server, password)).close());
    const smtp = await findLogin(plan.smtp, users, async (server) => (await openSmtp(server, password)).close());
    servers = { imap, smtp };
  } catch (error) {
    if (error instanceof LoginRefused) return askForPassword(context, plan, error.message);
    return `${describeError(error)}\n\nNothing was changed. To try other servers, send:\n/mail ${address} SERVER:993 SERVER:465`;
  }
  const old = await findAccount(db, owner);
  const secret = `mail:${randomUUID()}`;
  await vault.write(owner, secret, password);
  await db.transaction((transaction) => saveAccount(transaction, { owner, address, secret, ...servers }));
  if (old) await vault.remove(owner, old.secret);
  const replaced = old && old.address.toLowerCase() !== address.toLowerCase() ? `, in place of ${old.address}` : '';
  return `${address} is connected${replaced}. Ask me what is new, or say "tell me when the school writes". I send nothing until you have seen it and tapped Send.`;
}

/** Some servers want only the part before the @. Neither kind of attempt sends the password before TLS is up. */
async function findLogin({ host, port, secure }: Place, users: string[], logIn: (server: Server) => Promise<void>) {
  const known = secure ?? (TLS_PORTS.includes(port) ? true : STARTTLS_PORTS.includes(port) ? false : undefined);
  const failures: unknown[] = [];
  for (const mode of known === undefined ? [true, false] : [known]) {
    for (const user of users) {
      try {
        const server = { host, port, secure: mode, user };
        await logIn(server);
        return server;
      } catch (error) {
        failures.push(error);
        if (!(error instanceof LoginRefused)) break;
      }
    }
    const refusal = failures.find((error) => error instanceof LoginRefused);
    if (refusal) throw refusal;
    if (/certificate/.test(describeError(failures.at(-1)))) break;
  }
  throw failures.at(-1);
}
