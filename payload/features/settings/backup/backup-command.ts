import { may } from '../../../people/rights.ts';
import type { Reply } from '../../../ports/feature.ts';
import { offerChoices } from '../../../ports/questions.ts';
import { readBackupStatus } from '../../../reporting/backup-state.ts';
import { insertQuestion, type Question } from '../../../store/people/questions.ts';
import { answerSoon } from '../answer-soon.ts';
import { askMachine, hasMachine, readRecorded } from '../ask-machine.ts';
import type { Context } from '../needs.ts';
import { backUpNow, isBackingUp } from './back-up-now.ts';
import { describeRestore, describeStatus } from './describe.ts';
import { beginSetUp, offerPlaces } from './set-up.ts';

const WORDS = { now: 'Back up now', restore: 'How to restore', setup: 'Set up anew', off: 'Turn off' };

/** `/backup`, with one of WORDS, with `server`, with `disk LABEL`, or with an address. */
export async function runBackup(words: string, context: Context): Promise<Reply> {
  const { services, actor } = context;
  if (!hasMachine(services.env))
    return `I can back up only a machine that Clawdie installed. Here, keep a copy of ${services.paths.home}.`;
  const word = words.toLowerCase();
  if (word === 'server') return beginSetUp(undefined, context);
  if (word.startsWith('disk ') || /[:@]/.test(word)) return beginSetUp(words.replace(/^disk /i, ''), context);
  if (word === 'setup') return offerPlaces('', context);
  const status = await readBackupStatus(services.paths);
  if (!status) return offerPlaces('This machine has no backup yet. ', context);

  if (word === 'now') {
    if (isBackingUp()) return 'A backup is running. I will write when it is done.';
    return answerSoon(context, backUpNow(services), 'I am backing up, and will write when it is done.');
  }
  if (word === 'restore') {
    const recorded = Object.entries(await readRecorded(services)).map(([key, { value }]) => [key, value]);
    return describeRestore({ BACKUP_S3_KEY_ID: '...', ...Object.fromEntries(recorded), BACKUP_TO: status.target });
  }
  if (word === 'off') {
    const asked = { kind: 'backup-off', personId: actor.person.id, subject: {}, choices: ['yes', 'no'] };
    return {
      text: 'Shall I stop making backups? Those that I have made stay where they are.',
      buttons: offerChoices(await insertQuestion(services.db, asked, 10), { yes: 'Stop them', no: 'Keep them on' }),
    };
  }
  return {
    text: describeStatus(status, services.env),
    buttons: Object.entries(WORDS).map(([name, label]) => ({ label, command: `/backup ${name}` })),
  };
}

export async function turnOff({ answer }: Question, context: Context): Promise<Reply> {
  if (answer !== 'yes' || !may(context.actor, 'admin')) return 'The backups go on.';
  const change = askMachine(context.services, { action: 'change-settings', values: { BACKUP_TO: 'none' } });
  const done = change.then(() => 'I make no more backups. /backup sets them up again.');
  return answerSoon(context, done, 'I am turning them off, and will write when that is done.');
}
