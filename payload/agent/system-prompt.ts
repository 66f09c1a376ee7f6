import { statfs } from 'node:fs/promises';
import { isInstalled } from '../base/environment.ts';
import { assistantName, localTime } from '../base/identity.ts';
import { operatorTimeZone } from '../base/local-time.ts';
import { describeToolbox } from '../host/toolbox.ts';
import { readBootstrap, readChecklist, readMemory } from '../host/workspace/prompt-files.ts';
import { agentWorkspace, type Workspace } from '../host/workspace/workspace.ts';
import { type Actor, isGroup, localEnv, OPERATOR } from '../people/person.ts';
import { may } from '../people/rights.ts';
import { findSessionAgent, findSessionOwner } from '../people/sessions.ts';
import type { Handed } from '../ports/core.ts';
import type { Tool } from '../ports/tool.ts';
import type { Request } from '../store/inbox.ts';
import { readSavedNotes } from '../store/memory/saved-notes.ts';
import { type OpenSession, saveBootstrap } from '../store/sessions/session-store.ts';
import type { Skill } from './skills/load-skills.ts';

type Needs = Handed<'config' | 'env' | 'paths' | 'db' | 'redact' | 'hooks'>;

interface Ingredients {
  session: OpenSession;
  actor: Actor;
  workspace: Workspace;
  request: Request;
  tools: Tool[];
  skills: Skill[];
}

const QUIET_RULE = 'If nothing needs attention, reply with exactly HEARTBEAT_OK. Otherwise reply with only the alert.';
const FULL =
  '# The workspace is full\n\nNothing can be saved. Say so, find what is large with du, and ask before you delete it.';
const SAVED_NOTES_CHARS = 2000;
const LEAST_FREE_BYTES = 2 ** 20;

/** What seldom changes comes first, so that providers can cache it. */
export async function buildSystemPrompt(core: Needs, ingredients: Ingredients): Promise<string> {
  const { config } = core;
  const { session, actor, workspace, request, tools, skills } = ingredients;
  const env = localEnv(core.env, actor);
  const { person, owner } = actor;
  const hasFiles = may(actor, 'files');
  const isEmbedded = config.agents.defaults.runtime === 'embedded';
  const agent = findSessionAgent(config, session.key);
  const persona = agent && agentWorkspace(core, agent);
  if (session.bootstrap === null && isEmbedded && (hasFiles || persona)) {
    session.bootstrap = await readBootstrap(hasFiles ? workspace : undefined, findLimits(core), persona);
    await saveBootstrap(core.db, session.id, session.bootstrap);
  }
  const [memory, isFull] = await Promise.all([describeMemory(core, ingredients), isOutOfSpace(workspace)]);
  const parts = [
    `You are ${assistantName(env)}, a personal assistant on your operator's own machine.`,
    config.identity.theme && `Your character: ${config.identity.theme}`,
    hasFiles &&
      `Your workspace is ${workspace.root}.${isInstalled(env) ? ' Tools run in a FreeBSD jail, with sh.' : ''}`,
    tools.some(({ name }) => name === 'exec') && describeToolbox(env),
    'Replies go to a chat, in Markdown. To send a workspace file or a URL, put MEDIA:<path or URL> on a line of its own.',
    `Times are in ${operatorTimeZone({ env })}.`,
    isGroup(owner) && 'This is a group chat. Other people read your replies.',
    person.role !== 'operator' &&
      `The latest message is not from your operator, but from ${person.name}, a ${person.role} of the household.${findSessionOwner(session.key) === OPERATOR ? " Keep the operator's affairs private." : ''}`,
    skills.length > 0 && describeSkills(skills, isEmbedded),
    session.bootstrap && `# Workspace files, as they were when this session began\n\n${session.bootstrap}`,
    memory && `# Memory\n\n${memory}`,
    isFull && `${FULL}${may(actor, 'admin') ? ' The operator can also send /space.' : ''}`,
    request.source === 'boot' && `# Start-up\n\nThe gateway has just started. ${QUIET_RULE}`,
    request.source === 'heartbeat' &&
      `# Heartbeat\n\nThis is a heartbeat poll, at ${localTime(env)}. Go through HEARTBEAT.md, below. ${QUIET_RULE}\n\n${await readChecklist(workspace)}`,
  ];
  return core.redact(parts.filter(Boolean).join('\n\n'));
}

function describeSkills(skills: Skill[], hasSkillTool: boolean): string {
  const lines = skills.map(
    ({ name, description, path }) => `- ${name}${hasSkillTool ? '' : ` (${path})`}: ${description.slice(0, 500)}`,
  );
  const how = hasSkillTool ? 'read it first with the skill tool' : 'read its file first';
  return `# Skills\n\nWhen one fits the task, ${how}.\n\n${lines.join('\n')}`;
}

/** A workspace's notes are for its owner alone. Everyone gets the notes saved from their own conversations. */
async function describeMemory(core: Needs, { actor, session, workspace, request }: Ingredients): Promise<string> {
  const env = localEnv(core.env, actor);
  if (core.hooks.dropsMemory(request.text)) return '';
  const [files, saved] = await Promise.all([
    actor.owner === findSessionOwner(session.key) && readMemory(workspace, env, findLimits(core)),
    readSavedNotes(core.db, actor.owner, SAVED_NOTES_CHARS),
  ]);
  const dated = saved.map(({ at, text }) => `${localTime(env, at).slice(0, 10)}:\n${text}`).join('\n');
  return [files, dated && `## Your notes on earlier conversations\n\n${dated}`].filter(Boolean).join('\n\n');
}

function findLimits({ config, redact }: Needs) {
  return { maxChars: config.agents.defaults.bootstrapMaxChars, redact };
}

/** A sandbox may not exist yet, for the very reason that there is no room. */
async function isOutOfSpace({ root, dataset = root }: Workspace): Promise<boolean> {
  try {
    const { blocks, bavail, bsize } = await statfs(dataset);
    return blocks > 0 && bsize > 0 && bavail * bsize < LEAST_FREE_BYTES;
  } catch {
    return false;
  }
}
