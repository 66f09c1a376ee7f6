import { readdir, rm } from 'node:fs/promises';
import { UserError } from '../../../contract/exit-status.ts';
import { dropUndo } from '../../agent/undo.ts';
import { clip } from '../../base/format.ts';
import { listNamedAccounts } from '../../chat/channels/kinds.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { runToEnd } from '../../host/run-to-end.ts';
import { copyFiles } from '../../host/workspace/copy-files.ts';
import { openFiles } from '../../host/workspace/files.ts';
import { findWorkspace } from '../../host/workspace/workspace.ts';
import { findByAccount } from '../../people/household.ts';
import { listIds, OPERATOR, type Person } from '../../people/person.ts';
import { choosePrivateSession } from '../../people/sessions.ts';
import { deletePerson, erasePersonRows, mergePerson } from '../../store/people/people.ts';
import { releasePlace } from '../../store/people/places.ts';
import type { Question } from '../../store/people/questions.ts';
import { listSessions } from '../../store/sessions/session-store.ts';
import { findTranscript } from '../../store/sessions/transcript.ts';
import type { Needs } from './needs.ts';

const EMPTY_FOLDER = 'chmod -R u+rwx . 2>/dev/null; find . -mindepth 1 -delete';

export async function answerOwnAccount(
  services: Needs,
  { answer, subject }: Question<{ personId: string }>,
): Promise<string> {
  const person = await findPerson(services, subject.personId);
  return answer === 'mine'
    ? merge(services, person, await findPerson(services, OPERATOR))
    : `${person.name} stays a ${person.role}.`;
}

export async function answerMerge(
  services: Needs,
  { answer, subject }: Question<{ personId: string; intoId: string }>,
) {
  if (answer !== 'merge') return 'Nothing was changed.';
  return merge(services, await findPerson(services, subject.personId), await findPerson(services, subject.intoId));
}

/** The person goes last, so that a removal which fails half way can be asked for again. */
export async function answerRemoval(
  services: Needs,
  { answer, subject }: Question<{ personId: string }>,
): Promise<string> {
  if (answer === 'cancel') return 'Nothing was changed.';
  const { db, paths } = services;
  const person = await findPerson(services, subject.personId);
  const { id, name } = person;
  const ids = listIds({ person, owner: id });
  const erases = answer === 'erase';
  services.stopTurns(id);
  if (erases) {
    if ((await services.forget({ audience: id, aliases: ids })) === undefined) {
      throw new UserError(`I am in the middle of a turn. Send /people remove ${name} again in a moment.`);
    }
    await eraseFiles(services, id);
    for (const session of await listSessions(db, id, null))
      await rm(findTranscript(paths.sessions, session.id), { force: true });
  }
  await db.transaction(async (client) => {
    await services.changeFeatures(client, { id, kind: erases ? 'erased' : 'removed' });
    if (erases) await erasePersonRows(client, id, ids).then(() => releasePlace(client, id));
    await deletePerson(client, person);
  });
  const isListed = listNamedAccounts(services).listed.some((account) => findByAccount([person], account));
  return [
    `${name} is removed, and only an invitation lets them in again.`,
    erases
      ? 'Their data is erased. What they said in groups stays, and so do the copies in snapshots and backups.'
      : 'Their data is kept.',
    isListed && 'Their id is still in allowFrom, where I ignore it.',
  ]
    .filter(Boolean)
    .join(' ');
}

async function merge(services: Needs, from: Person, into: Person): Promise<string> {
  const { config, db, env } = services;
  const sessionKey = choosePrivateSession(config, into);
  const source = await findWorkspace(services, from.id);
  const hasFiles = (await readdir(source.root).catch(() => [])).length > 0;
  const folder = `from-${from.name}`;
  services.stopTurns(from.id);
  if (hasFiles) {
    const target = await findWorkspace(services, sessionKey);
    await openFiles(chooseHost(env, target.account), target).makeRoot();
    await copyFiles(env, source, target, folder);
    await eraseFiles(services, from.id);
  }
  await db.transaction(async (client) => {
    await services.changeFeatures(client, { id: from.id, kind: 'merged', intoId: into.id });
    await mergePerson(client, from.id, into.id, sessionKey);
    await releasePlace(client, from.id);
  });
  const whose = into.id === OPERATOR ? 'yours' : `part of ${into.name}`;
  return `The account of ${from.name} is now ${whose}.${hasFiles ? ` Its files are in the folder ${folder}.` : ''}`;
}

/** As their own account, which nobody else's rights can stand in for. */
async function eraseFiles(services: Needs, id: string): Promise<void> {
  const workspace = await findWorkspace(services, id);
  const host = chooseHost(services.env, workspace.account);
  await openFiles(host, workspace).makeRoot();
  const { code, error, stderr } = await runToEnd(host, {
    argv: ['sh', '-c', EMPTY_FOLDER],
    cwd: workspace.root,
    timeoutMs: 600_000,
  });
  if (code !== 0) throw new UserError(`Their files could not be deleted: ${clip(error ?? stderr.toString(), 300)}`);
  await dropUndo(services, workspace);
}

async function findPerson({ readHousehold }: Needs, id: string): Promise<Person> {
  const person = (await readHousehold()).find((known) => known.id === id);
  if (person) return person;
  throw new UserError('That person is no longer in the household.');
}
