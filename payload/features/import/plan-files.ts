import { existsSync } from 'node:fs';
import { lstat, readdir, readFile } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import { expandHome } from '../../base/environment.ts';
import { formatCount } from '../../base/format.ts';
import { assistantName } from '../../base/identity.ts';
import { isInside } from '../../base/is-inside.ts';
import { findOtherAgent, listAgentIds } from '../../config/agents.ts';
import type { LoadedConfig } from '../../config/load.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { createLocalHost } from '../../host/local-host.ts';
import { runToEnd } from '../../host/run-to-end.ts';
import { openFiles } from '../../host/workspace/files.ts';
import { MAX_FILE_BYTES } from '../../host/workspace/files-port.ts';
import { renderTemplates } from '../../host/workspace/templates.ts';
import { agentWorkspace, mainWorkspace, readWholeFile, type Workspace } from '../../host/workspace/workspace.ts';
import type { ToolHost } from '../../ports/tool-host.ts';
import type { Plan } from './plan.ts';
import type { Leave } from './reshape-config.ts';

interface Theirs {
  id: string;
  /** As the other computer named it. */
  path: unknown;
  usual: string;
}

/** `mayLeave`: a workspace outside OpenClaw's home is on this computer too. */
export async function planFiles(
  settings: LoadedConfig,
  { folder, mayLeave }: { folder: string; mayLeave: boolean },
  workspaces: Theirs[],
  plan: Plan,
  leave: Leave,
): Promise<void> {
  const { config, env, paths } = settings;
  const templates: Record<string, string> = renderTemplates(assistantName(env));

  async function planCopy(from: string, to: Workspace, host: ToolHost, label: string): Promise<void> {
    const due: { name: string; runs: boolean }[] = [];
    for (const name of await listFiles(from, '', leave)) {
      const theirs = await readFile(join(from, name));
      const isThere = await lstat(join(to.root, name)).then(Boolean, () => false);
      const ours = isThere ? await readWholeFile(to, name, MAX_FILE_BYTES).catch(() => undefined) : undefined;
      if (ours?.equals(theirs)) continue;
      if (!isThere || (ours && `${ours}` === templates[name]))
        due.push({ name, runs: theirs.toString('latin1', 0, 2) === '#!' });
      else leave(join(to.root, name), 'The file here is different, and stays as it is.');
    }
    if (due.length === 0) return;
    async function run(): Promise<void> {
      const files = openFiles(host, to);
      await files.makeRoot();
      for (const { name, runs } of due) {
        await files.write(name, await readFile(join(from, name)));
        if (runs) await runToEnd(host, { argv: ['chmod', '+x', `./${name}`], cwd: to.root, timeoutMs: 60_000 });
      }
      // An assistant that moves in has been introduced already.
      const greeting = await readWholeFile(to, 'BOOTSTRAP.md', MAX_FILE_BYTES).catch(() => '');
      if (`${greeting}` === templates['BOOTSTRAP.md']) await files.remove('BOOTSTRAP.md');
    }
    plan.steps.push({ text: `${formatCount(due.length, 'file')} of ${label}`, run });
  }

  for (const [at, { id, path, usual }] of workspaces.entries()) {
    const agent = findOtherAgent(config, id);
    const from = locate(folder, typeof path === 'string' ? path : usual, mayLeave);
    const label = `the workspace and memory of ${id}`;
    if (at > 0 && (!agent || id === listAgentIds(config)[0]))
      leave(`The workspace of ${id}`, 'That agent is not here.');
    else if (from)
      await planCopy(from, agent ? agentWorkspace(settings, agent) : mainWorkspace(settings), chooseHost(env), label);
    else leave(`The workspace of ${id}`, "It is not in that folder. Copy it into OpenClaw's home, and import again.");
  }
  await planCopy(join(folder, 'skills'), { root: paths.skills }, createLocalHost(env), 'the skills');
}

/** The folder may have been copied from another computer, with another user and system. */
function locate(folder: string, path: string, mayLeave: boolean): string | undefined {
  const parts = path.split(/[\\/]/).filter(Boolean);
  const below = parts.slice(parts.findLastIndex((part) => /^\.openclaw/.test(part)) + 1 || -1);
  const inside = join(folder, ...below);
  if (below.length > 0 && isInside(folder, inside) && existsSync(inside)) return inside;
  const outside = expandHome(path);
  return mayLeave && isAbsolute(outside) && existsSync(outside) && !isInside(outside, folder) ? outside : undefined;
}

async function listFiles(root: string, folder: string, leave: Leave): Promise<string[]> {
  const names: string[] = [];
  const entries = await readdir(join(root, folder)).catch((error) =>
    error.code === 'ENOENT' ? [] : Promise.reject(error),
  );
  for (const entry of entries) {
    const name = join(folder, entry);
    const facts = await lstat(join(root, name));
    if (/^(\.git|node_modules)$/.test(entry)) leave(name, 'Histories of git and installed packages are not copied.');
    else if (facts.isDirectory()) names.push(...(await listFiles(root, name, leave)));
    else if (facts.isFile() && facts.size <= MAX_FILE_BYTES) names.push(name);
    else leave(name, `Links, and files of more than ${MAX_FILE_BYTES / 2 ** 20} MB, are not copied.`);
  }
  return names;
}
