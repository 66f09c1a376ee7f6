import type { Env } from '../../base/environment.ts';
import { localTime } from '../../base/identity.ts';
import { BOOTSTRAP_FILES } from './templates.ts';
import { readWorkspaceFile, type Workspace } from './workspace.ts';

interface Limits {
  maxChars: number;
  redact(text: string): string;
}

/** Read past the cap, so that a secret that straddles it is still known as one. */
const MARGIN_BYTES = 4096;
/** What another agent brings along to a person's or a group's workspace. */
const PERSONA = ['AGENTS.md', 'SOUL.md', 'IDENTITY.md'];
const NOT_A_TASK = /^\s*(#+(\s.*)?|[-*+]\s*(\[[ xX]?\])?|-{3,}|`{3}.*)?\s*$/;

/** A blank file is left out and a missing one is marked, but for BOOTSTRAP.md, which is meant to go. */
export async function readBootstrap(own: Workspace | undefined, limits: Limits, persona?: Workspace): Promise<string> {
  const sections = await Promise.all(
    BOOTSTRAP_FILES.map(async (name) => {
      const isBrought = persona && PERSONA.includes(name);
      const brought = isBrought ? await readCapped(persona, name, limits) : undefined;
      // Their own IDENTITY.md has another name in it.
      const text =
        brought ?? (own && !(isBrought && name === 'IDENTITY.md') ? await readCapped(own, name, limits) : '');
      if (text === undefined) return name === 'BOOTSTRAP.md' ? '' : `[missing file: ${name}]`;
      return text && `## ${name}\n\n${text}`;
    }),
  );
  return sections.filter(Boolean).join('\n\n');
}

/** MEMORY.md, and the notes of yesterday and today. */
export async function readMemory(workspace: Workspace, env: Env, limits: Limits): Promise<string> {
  const today = localTime(env).slice(0, 10);
  const yesterday = new Date(Date.parse(today) - 86_400_000).toISOString().slice(0, 10);
  const sections = await Promise.all(
    ['MEMORY.md', `memory/${yesterday}.md`, `memory/${today}.md`].map(async (name) => {
      const text = await readCapped(workspace, name, limits);
      return text && `## ${name}\n\n${text}`;
    }),
  );
  return sections.filter(Boolean).join('\n\n');
}

/** HEARTBEAT.md, or nothing if it holds only headings, comments and empty list items. */
export async function readChecklist(workspace: Workspace): Promise<string | undefined> {
  const bytes = await readWorkspaceFile(workspace, 'HEARTBEAT.md', 20_000).catch(() => '');
  const text = bytes
    .toString()
    .replace(/<!--.*?-->/gs, '')
    .trim();
  return text.split(/\r?\n/).every((line) => NOT_A_TASK.test(line)) ? undefined : text;
}

async function readCapped(workspace: Workspace, name: string, { maxChars, redact }: Limits) {
  const bytes = await readWorkspaceFile(workspace, name, maxChars * 3 + MARGIN_BYTES).catch(() => undefined);
  const text = bytes && redact(bytes.toString()).trim();
  if (!text || text.length <= maxChars) return text;
  return `${text.slice(0, maxChars)}\n[truncated at ${maxChars} characters: read ${name} for the rest]`;
}
