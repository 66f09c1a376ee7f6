import { constants } from 'node:fs';
import { open, readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { UserError } from '../../../contract/exit-status.ts';
import { PEOPLE, personWorkspace } from '../../../contract/paths.ts';
import { isInstalled, resolvePath } from '../../base/environment.ts';
import { isInside } from '../../base/is-inside.ts';
import type { Agent } from '../../config/agents.ts';
import type { LoadedConfig } from '../../config/load.ts';
import { isGroup, OPERATOR } from '../../people/person.ts';
import { findSessionAgent, findSessionOwner } from '../../people/sessions.ts';
import type { Queryable } from '../../store/database/database.ts';
import { claimPlace, findPlace, listTakenPlaces } from '../../store/people/places.ts';

export interface Workspace {
  root: string;
  /** On an installed machine: the dataset that the worker shares with us. */
  dataset?: string;
  /** On an installed machine, for all but the operator's: the number of the worker jail's account that owns it. */
  account?: number;
}

export function mainWorkspace({ env, paths }: LoadedConfig): Workspace {
  return { root: paths.workspace, dataset: isInstalled(env) ? (env.CLAWDIE_WORKSPACE ?? paths.workspace) : undefined };
}

/** Of an agent other than the default one. It is the operator's, as the main one is. */
export function agentWorkspace(context: LoadedConfig, { id, workspace }: Agent): Workspace {
  const { home } = context.paths;
  const { root: main, dataset } = mainWorkspace(context);
  const root = resolvePath(workspace ?? (dataset ? join(main, 'agents', id) : `workspace-${id}`), home);
  if (isInside(root, home) || (dataset && !isInside(dataset, root))) {
    const fix = dataset ? `Keep it inside ${dataset}` : 'Give it a folder that does not hold CLAWDIE_HOME';
    throw new UserError(`The agent ${id} cannot have ${root} as its workspace. ${fix}.`);
  }
  return { root, dataset };
}

/** The workspace with this root, as a queued file or a turn names it. */
export function workspaceAt(context: LoadedConfig, root: string): Workspace {
  if (!isInstalled(context.env)) return { root };
  const folder = findPeopleFolder(context);
  const account = Number(relative(folder, root).split(sep)[0]);

  if (root === personWorkspace(account, folder)) return { root, dataset: root, account };
  return { ...mainWorkspace(context), root };
}

/**
 * Each person and each group has a workspace of their own. With the sandbox on, so has each session of the operator's but
 * the main one.
 */
export async function findWorkspace(context: LoadedConfig & { db: Queryable }, sessionKey: string): Promise<Workspace> {
  const { config, env } = context;
  const owner = findSessionOwner(sessionKey);
  if (owner === OPERATOR) {
    const agent = findSessionAgent(config, sessionKey);
    if (agent) return agentWorkspace(context, agent);
    const isMain = config.agents.defaults.sandbox.mode === 'off' || sessionKey === config.session.mainKey;
    return isMain ? mainWorkspace(context) : workspaceAt(context, findSandbox(context, sessionKey));
  }
  const folder = findPeopleFolder(context);
  if (isInstalled(env))
    return workspaceAt(context, personWorkspace(await takeAccount(context.db, owner, folder), folder));
  return { root: isGroup(owner) ? findSandbox(context, owner) : join(folder, toFolderName(owner)) };
}

/** On an installed machine, a group's is only where an earlier release kept its files. */
export function findSandbox(context: LoadedConfig, sessionKey: string): string {
  return join(findSandboxRoot(context), toFolderName(sessionKey));
}

function findPeopleFolder({ env, paths }: LoadedConfig): string {
  return env.CLAWDIE_PEOPLE ?? (isInstalled(env) ? PEOPLE.folder : join(paths.home, 'people'));
}

function toFolderName(key: string): string {
  return key.replace(/[^a-z\d-]/gi, (other) => (other === ':' ? '_' : `%${other.charCodeAt(0).toString(16)}`));
}

/** An account that still has files is never given to another, even if an older database has forgotten whose they are. */
async function takeAccount(db: Queryable, owner: string, folder: string): Promise<number> {
  let account = await findPlace(db, owner);
  const taken = account ? [] : await listTakenPlaces(db);
  for (let number = isGroup(owner) ? PEOPLE.firstForGroups : 1; !account && number <= PEOPLE.accounts; number++) {
    if (taken.includes(number)) continue;
    const isEmpty = await readdir(personWorkspace(number, folder)).then(
      (names) => names.length === 0,
      ({ code }) => code === 'ENOENT',
    );
    if (!isEmpty) continue;
    await claimPlace(db, owner, number);
    account = await findPlace(db, owner);
  }
  if (account) return account;
  throw new UserError(
    'I have no workspace left for another group, topic or thread. Write to me in one that we have used, or in private.',
  );
}

export function findSandboxRoot({ config, env, paths }: LoadedConfig): string {
  const { workspaceRoot = 'sandboxes' } = config.agents.defaults.sandbox;
  // The worker jail sees nothing but the workspace.
  return resolvePath(workspaceRoot, isInstalled(env) ? paths.workspace : paths.home);
}

/** The real path, of which the end need not exist. Throws if it, or a link on the way, leads out of `root`. */
export async function confine(root: string, path: string): Promise<string> {
  const real = await resolveLinks(resolve(root, path));
  if (!isInside(await realpath(root), real)) throw new Error(`${path} is outside the workspace`);
  return real;
}

/** The first `maxBytes` of a regular file. Neither a link nor a FIFO that a tool has planted can misdirect it. */
export async function readWorkspaceFile({ root, dataset }: Workspace, path: string, maxBytes: number): Promise<Buffer> {
  const file = await open(await confine(root, path), constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    const facts = await file.stat();
    if (!facts.isFile()) throw new Error(`${path} is not a regular file`);
    // A folder can be swapped for a link after the check above. The open file's device cannot.
    if (dataset && facts.dev !== (await stat(dataset)).dev) throw new Error(`${path} is outside the workspace`);
    const buffer = Buffer.alloc(Math.min(facts.size, Math.floor(maxBytes)));
    return buffer.subarray(0, (await file.read(buffer, 0, buffer.length, 0)).bytesRead);
  } finally {
    await file.close();
  }
}

/** Throws a RangeError for a larger file. */
export async function readWholeFile(workspace: Workspace, path: string, maxBytes: number): Promise<Buffer> {
  const bytes = await readWorkspaceFile(workspace, path, maxBytes + 1);
  if (bytes.length > maxBytes) throw new RangeError(`${path} is larger than ${maxBytes} bytes`);
  return bytes;
}

/** A dangling link resolves to itself, so open the result with O_NOFOLLOW. */
async function resolveLinks(path: string): Promise<string> {
  try {
    return await realpath(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    return join(await resolveLinks(dirname(path)), basename(path));
  }
}
