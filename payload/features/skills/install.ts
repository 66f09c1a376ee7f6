import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { UserError } from '../../../contract/exit-status.ts';
import { MOST_SKILL_CHARS } from '../../agent/skills/load-skills.ts';
import { parseSkill, type Skill } from '../../agent/skills/parse-skill.ts';
import { dropVariables } from '../../agent/skills/variables.ts';
import { clip, formatCount, showHidden } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { readWebRules } from '../../host/fetch-bytes.ts';
import { SKILL_LIMITS, type SkillFile } from '../../host/jobs/contract.ts';
import { runJob } from '../../host/run-job.ts';
import { mainWorkspace, readWholeFile } from '../../host/workspace/workspace.ts';
import type { Reply } from '../../ports/feature.ts';
import { describeState, listHosts, listMissingInterpreters } from './describe.ts';
import { type Context, type Needs, offerSteps, openShelf } from './shelf.ts';

const NAME = /^[\p{L}\p{N}][\p{L}\p{N}_. -]{0,63}$/u;
const MAX_ARCHIVE_BYTES = 20 * 2 ** 20;
const SHOWN = { names: 8, instructions: 700 };

/** The job that unpacks a stranger's archive is not trusted either. No part of a path is empty or starts with a dot. */
const filesSchema = z
  .array(
    z.object({
      path: z.string().regex(/^[^./\0][^/\0]*(\/[^./\0][^/\0]*)*$/),
      base64: z.string(),
      isProgram: z.boolean(),
    }),
  )
  .max(SKILL_LIMITS.files);

/** It holds one skill at a time, so a tap installs exactly the files that were shown. */
const offersOf = ({ paths }: Needs) => join(paths.home, 'offered-skill');

/** Fetches a skill from the message's file, an address or a file in the workspace, and shows what it is. */
export async function offerSkill(context: Context, source: string): Promise<Reply> {
  const { services } = context;
  const { files, skill } = await obtain(context, source).catch((error) => {
    throw new UserError(`I could not take that skill. ${describeError(error)}`);
  });
  const offer = randomUUID();
  await rm(offersOf(services), { recursive: true, force: true });
  for (const { path, base64, isProgram } of files) {
    const file = join(offersOf(services), offer, skill.name, path);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, Buffer.from(base64, 'base64'), { mode: isProgram ? 0o700 : 0o600 });
  }
  return offerSteps(context, await review(services, skill, files), [
    ['Install', { action: 'install', offer }],
    ['Cancel', { action: 'cancel' }],
  ]);
}

/** Resolves to its name. One that it replaces stays until the new one is in place. */
export async function installOffer(services: Needs, offer: string): Promise<string> {
  const folder = join(offersOf(services), offer);
  const [name] = await readdir(folder).catch(() => []);
  if (!name) throw new UserError('I have shown you another skill since then. Send this one again to install it.');
  const [target, replaced] = [join(services.paths.skills, name), join(offersOf(services), 'replaced')];
  await mkdir(services.paths.skills, { recursive: true });
  if (existsSync(target)) await rename(target, replaced);
  await rename(join(folder, name), target).catch(async (error) => {
    if (existsSync(replaced)) await rename(replaced, target);
    throw error;
  });
  await rm(offersOf(services), { recursive: true, force: true });
  return name;
}

export async function askRemoval(context: Context, { name, folder, path }: Skill): Promise<Reply> {
  if (!folder) return `${name} is part of me, so it can't be removed.`;
  const what = path ? `the keys that you gave ${clip(name, 64)}` : `${clip(name, 64)}, and the keys that you gave it`;
  return offerSteps(context, `Shall I delete ${what}?`, [
    ['Delete', { action: 'remove', skill: name }],
    ['Cancel', { action: 'cancel' }],
  ]);
}

export async function removeSkill({ vault }: Needs, { name, key, folder, path }: Skill): Promise<string> {
  const keys = formatCount(await dropVariables(vault, key), 'key');
  if (path) return `I have deleted ${keys}. To lose the skill too, ask me to delete ${clip(dirname(path), 200)}.`;
  if (folder) await rm(folder, { recursive: true, force: true });
  return `I have deleted ${clip(name, 64)} and ${keys}.`;
}

async function obtain({ services, file }: Context, source: string): Promise<{ files: SkillFile[]; skill: Skill }> {
  const isAddress = !file && /^https?:\/\//i.test(source);
  const given = isAddress ? { url: source, maxBytes: MAX_ARCHIVE_BYTES, ...readWebRules(services) } : {};
  const input = isAddress ? undefined : await (file?.(MAX_ARCHIVE_BYTES) ?? readOwnFile(services, source));
  const { value } = await runJob(chooseHost(services.env), 'unpack-skill', given, { input, waitMs: 120_000 });
  const files = filesSchema.safeParse(value).data;
  if (!files) throw new Error('One of its files has a name that I do not accept.');
  const text = Buffer.from(files.find(({ path }) => path === 'SKILL.md')?.base64 ?? '', 'base64');
  if (text.length > MOST_SKILL_CHARS) throw new Error('Its SKILL.md is longer than 100 kB.');
  let skill: Skill;
  try {
    skill = parseSkill('', String(text));
  } catch (error) {
    throw new Error(`The top of its SKILL.md can't be read: ${clip(describeError(error), 200)}`);
  }
  if (!NAME.test(skill.name) || !skill.description)
    throw new Error('Its SKILL.md must start with a description, and a name of letters, digits and hyphens.');
  return { files, skill };
}

function readOwnFile(services: Needs, path: string): Promise<Buffer> {
  return readWholeFile(mainWorkspace(services), path, MAX_ARCHIVE_BYTES).catch((error) => {
    throw error.code === 'ENOENT' ? new Error("Give the skill's whole address, which starts with https://.") : error;
  });
}

async function review(services: Needs, skill: Skill, files: SkillFile[]): Promise<string> {
  const { skills, keyring } = await openShelf(services);
  const old = skills.find(({ name }) => name === skill.name);
  const list = (names: string[]) =>
    names
      .slice(0, SHOWN.names)
      .map((name) => clip(name, 60))
      .join(', ') + (names.length > SHOWN.names ? ` and ${names.length - SHOWN.names} more` : '');
  const others = files.map(({ path }) => path).filter((path) => path !== 'SKILL.md');
  const hosts = listHosts(skill, files);
  const missing = listMissingInterpreters(services, files);
  const inherited = keyring(skill).map(({ name }) => name);
  const facts = [
    `${skill.name}: ${clip(skill.description, 500)}`,
    `On this machine: ${describeState(services, skill, keyring(skill))}.`,
    missing.length > 0 && `Its scripts also need ${list(missing)}, which this machine does not have.`,
    others.length > 0 ? `Other files: ${list(others)}` : 'It has only instructions.',
    hosts.length > 0 && `Addresses that it names: ${list(hosts)}`,
    old &&
      (old.path
        ? `My workspace has a skill of this name, which I would use in its place.`
        : 'It replaces the skill of this name.'),
    inherited.length > 0 && `It gets what you gave earlier: ${list(inherited)}`,
  ];
  return [
    facts.filter(Boolean).join('\n'),
    'I follow a skill as I follow you, and it can reach my files and the internet. Install it only if you trust whoever wrote it.',
    `The rest of this message is the start of its instructions:\n${showHidden(skill.body.replaceAll('\r', '').slice(0, SHOWN.instructions))}`,
  ].join('\n\n');
}
