import { findAccountObstacle } from '../../people/own-accounts.ts';
import type { ChatContext, Reply } from '../../ports/feature.ts';
import { spellOut } from '../../ports/questions.ts';
import { askForPassword } from './connect.ts';
import { findServers } from './find-servers.ts';
import { deleteAccount, findAccount, listWaiting } from './mail-store.ts';
import type { Needs } from './needs.ts';
import { showOutgoing } from './outgoing.ts';
import { describeWatches, stopWatch } from './watches.ts';
import { readWords } from './words.ts';

const HOW =
  'To connect your mail, send its address like this:\n/mail you@example.com\n\nI then find the servers and ask for the password.';

export async function runMail(words: string, context: ChatContext<Needs>): Promise<Reply> {
  const { services, actor } = context;
  const { db, vault, config } = services;
  const wish = readWords(words);
  if (!wish) return `I did not understand that, and have not kept it, since it may hold a password. ${HOW}`;
  if (wish.action === 'off') {
    const gone = await deleteAccount(db, actor.owner);
    if (!gone) return 'No mail is connected.';
    await vault.remove(gone.owner, gone.secret);
    return `${gone.address} is disconnected, and I have dropped its password. Your mail is untouched.`;
  }
  if (wish.action === 'unwatch') return stopWatch(db, actor.owner, wish.id);
  const obstacle = findAccountObstacle(config, actor);
  if (obstacle) return obstacle;
  const account = await findAccount(db, actor.owner);
  if (wish.action === 'connect') {
    const { address, imap, smtp, user } = wish;
    const isSame = account?.address.toLowerCase() === address.toLowerCase();
    const servers =
      imap && smtp
        ? { imap: { host: imap.host, port: imap.port ?? 993 }, smtp: { host: smtp.host, port: smtp.port ?? 587 } }
        : isSame
          ? { imap: account.imap, smtp: account.smtp }
          : await findServers(address);
    const knownUser = isSame && !imap && account.imap.user === account.smtp.user ? account.imap.user : undefined;
    return askForPassword(context, { address, user: user ?? knownUser, ...servers });
  }
  if (!account) return HOW;
  const waiting = await listWaiting(db, actor.owner);
  return [
    `${account.address} is connected, through ${account.imap.host}. /mail off disconnects it.`,
    await describeWatches(db, actor.owner),
    ...waiting.map((mail) => spellOut(showOutgoing(mail))),
  ].join('\n\n');
}
