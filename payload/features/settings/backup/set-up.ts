import type { Given, Key } from '../../../../contract/settings/keys.ts';
import { readValue } from '../../../../contract/settings/read-value.ts';
import { parseBackupTarget } from '../../../../contract/settings/values/backup.ts';
import { describeError } from '../../../base/logger.ts';
import type { UsbDisk } from '../../../host/hostd/requests.ts';
import { may } from '../../../people/rights.ts';
import type { Reply } from '../../../ports/feature.ts';
import { offerChoices } from '../../../ports/questions.ts';
import { askForSecret, closeSecretQuestions, insertQuestion, type Question } from '../../../store/people/questions.ts';
import { answerSoon } from '../answer-soon.ts';
import { askMachine } from '../ask-machine.ts';
import { createHolder } from '../held.ts';
import type { Context } from '../needs.ts';
import { backUpNow } from './back-up-now.ts';
import { describeDisks, describeRestore, namePlace, reword } from './describe.ts';

/** The answers so far, as typed. A blank SFTP password means a login by key. */
type Draft = Given & { confirmation?: string };
type Step = keyof typeof QUESTIONS;

const QUESTIONS = {
  BACKUP_TO:
    "Send me the server's address, in one of these forms:\n\nsftp:me@nas.local:/backups/clawdie\ns3:https://s3.example.com/my-bucket",
  BACKUP_SFTP_PASSWORD: 'Send me the password of that SFTP account.',
  BACKUP_S3_KEY_ID: 'Send me the ID of the S3 access key.',
  BACKUP_S3_SECRET: 'Now send me the secret of that access key.',
  BACKUP_PASSWORD:
    'Choose a password for the backups, and send it to me. If that place holds my backups already, send their password. I will delete your message.',
  confirmation:
    'Without that password nobody can restore, and my copy would be lost with the machine. Keep it somewhere else, in a password manager or on paper. To confirm that you have, send it again from that copy.',
};

const LOST = 'I no longer have your earlier answers, so nothing was changed. Send /backup to start again.';

const drafts = createHolder<Draft>();

export function offerPlaces(preface: string, context: Context): Promise<Reply> {
  const offer = askMachine<UsbDisk[]>(context.services, { action: 'list-usb-disks' }).then((disks) => ({
    text: `${preface}Where shall the backups go? I would make one every night, encrypted.\n\n${describeDisks(disks)}`,
    buttons: [
      ...disks.flatMap(({ label }) => (label ? { label: `Use ${label}`, command: `/backup disk ${label}` } : [])),
      { label: 'Look again', command: '/backup setup' },
      { label: 'SFTP or S3', command: '/backup server' },
    ],
  }));
  return answerSoon(context, offer, 'I am looking for USB disks.');
}

export function beginSetUp(target: string | undefined, context: Context): Promise<Reply> {
  return target ? take(target, {}, context) : goOn({}, context);
}

export async function takeValue(typed: string, { subject }: Question<string>, context: Context): Promise<Reply> {
  const draft = drafts.take(subject);
  return draft ? take(typed, draft, context) : LOST;
}

/** A tap on "It has none", or on "Try again" after a failure. */
export async function takeAnswer({ subject, answer }: Question<string>, context: Context): Promise<Reply> {
  const draft = drafts.take(subject);
  if (!draft || !may(context.actor, 'admin')) return LOST;
  await closeSecretQuestions(context.services.db, context.actor.person.id);
  return goOn(answer === 'none' ? { ...draft, BACKUP_SFTP_PASSWORD: '' } : draft, context);
}

function findStep(draft: Draft): Step | undefined {
  const kind = parseBackupTarget(draft.BACKUP_TO)?.kind;
  const isWanted = (step: Step) => (/_(SFTP|S3)_/.exec(step)?.[1]?.toLowerCase() ?? kind) === kind;
  return (Object.keys(QUESTIONS) as Step[]).find((step) => isWanted(step) && draft[step] === undefined);
}

async function take(typed: string, draft: Draft, context: Context): Promise<Reply> {
  const step = findStep(draft) as Step;
  if (step === 'confirmation') {
    if (typed === draft.BACKUP_PASSWORD) return goOn({ ...draft, confirmation: typed }, context);
    const slip = 'The two differ, perhaps by a capital letter that your phone put in.';
    return goOn({ ...draft, BACKUP_PASSWORD: undefined }, context, slip);
  }
  const inWords = (message: string) =>
    message.replace(step, 'That').replace(/ Those go in .*/, ' I will ask for that next.');
  const { value, error = `${step} is blank.`, warnings } = readValue(step as Key, typed);
  if (!value) return goOn(draft, context, inWords(error));
  if (step === 'BACKUP_TO' && !['disk', 'sftp', 's3'].includes(parseBackupTarget(value)?.kind ?? ''))
    return goOn(draft, context, 'That is not the address of a server.');
  // Advice on the comments and lines of a file does not apply here.
  const remarks = warnings.filter((warning) => !/comment|\bline\b/.test(warning));
  // Root reads a password as it would a line of setup.txt, so it is passed on as it was typed.
  return goOn({ ...draft, [step]: step === 'BACKUP_TO' ? value : typed }, context, remarks.map(inWords).join(' '));
}

async function goOn(draft: Draft, context: Context, remark = ''): Promise<Reply> {
  const step = findStep(draft);
  if (!step) return answerSoon(context, save(draft, context), 'I am trying that place, and will write when I know.');
  const { db } = context.services;
  const asked = { kind: 'backup', personId: context.actor.person.id, subject: drafts.hold(draft) };
  const buttons = offerChoices(await askForSecret(db, asked));
  if (step === 'BACKUP_SFTP_PASSWORD') {
    const byKey = await insertQuestion(db, { ...asked, choices: ['none'] }, 60);
    buttons.unshift(...offerChoices(byKey, { none: 'Log in by key' }));
  }
  return { text: [remark, QUESTIONS[step]].filter(Boolean).join('\n\n'), buttons };
}

/** Root tries the place before it changes anything. */
async function save(draft: Draft, { services, actor, chat }: Context): Promise<Reply> {
  const values = Object.fromEntries(Object.entries(draft).filter(([name, value]) => value && name !== 'confirmation'));
  try {
    await askMachine(services, { action: 'change-settings', values });
  } catch (error) {
    const asked = { kind: 'backup', personId: actor.person.id, subject: drafts.hold(draft), choices: ['again'] };
    return {
      text: reword(describeError(error)),
      buttons: [
        ...offerChoices(await insertQuestion(services.db, asked, 60), { again: 'Try again' }),
        { label: 'Start over', command: '/backup setup' },
      ],
    };
  }
  backUpNow(services)
    .then((reply) => services.sendTo(chat ?? 'operator', reply))
    .catch((error) => services.log.warn('Cannot tell the operator how the first backup ended', error));
  const news = `From now on I back up to ${namePlace(draft.BACKUP_TO as string)} every night. I am making the first one, and will write when it is done.`;
  return `${news}\n\n${describeRestore(draft)}`;
}
