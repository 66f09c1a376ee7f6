import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { assistantName } from '../../base/identity.ts';
import { asAgent, findOtherAgent, withoutAgent } from '../../config/agents.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { openFiles } from '../../host/workspace/files.ts';
import { renderTemplates } from '../../host/workspace/templates.ts';
import { findWorkspace, readWholeFile, type Workspace } from '../../host/workspace/workspace.ts';
import { OPERATOR } from '../../people/person.ts';
import { mainSession } from '../../people/sessions.ts';
import type { Handed } from '../../ports/core.ts';
import { dropBootstraps } from '../../store/sessions/session-store.ts';
import { dropUndo } from '../undo.ts';
import { type Cut, dropLines } from './cut-transcript.ts';
import { findNotesWorkspace, indexNoteFiles, listNoteFiles, MAX_NOTE_BYTES } from './note-files.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'redact'>;

/** The notes, and the files that go into every prompt. Only words reach into these, and never into a line of our own template. */
export async function cutNoteFiles(core: Needs, { audience, matches }: Cut) {
  if (!matches) return [];
  const notes = [];
  for (const { workspace, env } of await listWorkspaces(core, audience)) {
    const templates: Record<string, string> = renderTemplates(assistantName(env));
    const present = (await listNoteFiles(workspace)).map((note) => note.file);
    for (const file of new Set([...Object.keys(templates), ...present])) {
      const gone: string[] = [];
      const ours = templates[file]?.split('\n') ?? [];
      const text = await readWholeFile(workspace, file, 16 * MAX_NOTE_BYTES).catch(() => '');
      const rest = dropLines(text.toString(), (line) => matches(line) && !ours.includes(line), gone);
      if (gone.length > 0) notes.push({ workspace, file, rest, gone: gone.map((line) => `${file}: ${line}`) });
    }
  }
  return notes;
}

/** The operator also has notes with each of the other agents. */
async function listWorkspaces(core: Needs, audience: string) {
  const all = [{ workspace: await findNotesWorkspace(core, audience), env: withoutAgent(core.env) }];
  for (const { id } of audience === OPERATOR ? core.config.agents.list : []) {
    const agent = findOtherAgent(core.config, id);
    const workspace = agent && (await findWorkspace(core, mainSession(core.config, agent)).catch(() => {}));
    if (workspace && all.every((other) => other.workspace.root !== workspace.root))
      all.push({ workspace, env: asAgent(core, agent).env });
  }
  return all;
}

/** Returns how many lines went. */
export async function eraseFromNoteFiles(core: Needs, cut: Cut): Promise<number> {
  const notes = await cutNoteFiles(core, cut);
  for (const { workspace, file, rest } of notes) await openFor(core, workspace).write(file, rest);
  // Each session keeps some of these files as they were on its first turn.
  if (notes.length > 0) await dropBootstraps(core.db);
  // `/undo` has copies of the notes.
  for (const workspace of new Set(notes.map((note) => note.workspace))) await dropUndo(core, workspace);
  await indexNoteFiles(core, cut.audience);
  return notes.flatMap(({ gone }) => gone).length;
}

/** Those of an exchange's files that are still where they were saved. One that was moved is being kept on purpose. */
export async function findAttachments(core: Needs, sessionKey: string, paths: string[]): Promise<string[]> {
  if (paths.length === 0) return [];
  const { root } = await findWorkspace(core, sessionKey);
  const facts = await Promise.all(paths.map((path) => lstat(join(root, path)).catch(() => {})));
  return paths.filter((_, at) => facts[at]?.isFile());
}

/** Returns how many went. */
export async function eraseAttachments(core: Needs, sessionKey: string, paths: string[]): Promise<number> {
  const present = await findAttachments(core, sessionKey, paths);
  if (present.length === 0) return 0;
  const workspace = await findWorkspace(core, sessionKey);
  for (const path of present) await openFor(core, workspace).remove(path);
  await dropUndo(core, workspace);
  return present.length;
}

function openFor({ env }: Needs, workspace: Workspace) {
  return openFiles(chooseHost(env, workspace.account), workspace);
}
