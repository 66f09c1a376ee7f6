import { repeat } from '../../base/repeat.ts';
import { findAccountObstacle } from '../../people/own-accounts.ts';
import { may } from '../../people/rights.ts';
import type { Feature } from '../../ports/feature.ts';
import {
  findAccount,
  listUnfinished,
  listWatchedAccounts,
  MAIL_MIGRATIONS,
  MAIL_RULES,
  moveAccount,
} from './mail-store.ts';
import type { Needs } from './needs.ts';
import type { Watchers } from './watchers.ts';
import { readWords } from './words.ts';

const TEND_MS = 5000;

const loadOutgoing = () => import('./outgoing.ts');

export const mailFeature: Feature<Needs> = {
  name: 'mail',
  migrations: MAIL_MIGRATIONS,
  forgets: MAIL_RULES,
  commands: [
    {
      name: 'mail',
      description: 'Connect your mail, or show what is connected',
      needs: 'mail',
      // What is not understood may hold a password.
      isSecret: (words) => !readWords(words),
      run: async (words, context) => (await import('./mail-command.ts')).runMail(words, context),
    },
  ],
  takesSecrets: {
    mail: async (password, { subject }, context) => (await import('./connect.ts')).connect(context, subject, password),
  },
  answers: { mail: async (question, context) => (await loadOutgoing()).takeTap(context, question) },
  async tools(context) {
    const { services, actor } = context;
    const isUsable = may(actor, 'mail') && !findAccountObstacle(services.config, actor);
    const account = isUsable && (await findAccount(services.db, actor.owner));
    return account ? (await import('./tools.ts')).createMailTools({ ...context, mailAccount: account }) : [];
  },
  async followPerson(transaction, change, { vault }) {
    const gone = await moveAccount(transaction, change);
    if (gone) await vault.remove(gone.owner, gone.secret);
  },
  async start(services) {
    const { mode, db, log } = services;
    if (mode !== 'live') return;
    // Read before any tap is taken, so these were all cut short.
    const interrupted = await listUnfinished(db, 'answered');
    let watchers: Watchers | undefined;
    async function tend(): Promise<void> {
      for (const mail of [...interrupted, ...(await listUnfinished(db, 'expired'))]) {
        await (await loadOutgoing()).settle(services, mail);
        interrupted.shift();
      }
      const watched = await listWatchedAccounts(db);
      if (watched.length > 0) watchers ??= (await import('./watchers.ts')).createWatchers(services);
      await watchers?.follow(watched);
    }
    const tending = repeat(tend, TEND_MS, (error) => log.debug('Cannot tend the mail now', error));
    return { stop: () => tending.stop().then(() => watchers?.follow([])) };
  },
};
