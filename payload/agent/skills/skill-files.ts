import { readdir, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { SKILL_LIMITS, type SkillFile } from '../../host/jobs/contract.ts';
import { runJob } from '../../host/run-job.ts';
import { readWholeFile, type Workspace } from '../../host/workspace/workspace.ts';
import type { ToolHost } from '../../ports/tool-host.ts';

/**
 * Commands can't see a skill in the assistant's home, so they get a copy, which each reading brings up to date.
 * Resolves to the copy's folder.
 */
export async function copyToWorkspace(host: ToolHost, { root }: Workspace, from: string, signal?: AbortSignal) {
  const folder = join(root, '.clawdie', 'skills', basename(from));
  await runJob(host, 'place-skill', { folder, files: await readSkillFiles(from) }, { signal });
  return folder;
}

/** The regular files of a folder in the assistant's home. */
export async function readSkillFiles(root: string): Promise<SkillFile[]> {
  const files: SkillFile[] = [];
  let room = SKILL_LIMITS.bytes;
  const folders = [''];
  for (const folder of folders) {
    for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && entry.name !== '.git') folders.push(path);
      if (!entry.isFile()) continue;
      const { size, mode } = await stat(join(root, path));
      room -= size;
      if (room < 0 || files.length === SKILL_LIMITS.files) throw new Error(SKILL_LIMITS.excess);
      const base64 = (await readWholeFile({ root }, path, size)).toString('base64');
      files.push({ path, base64, isProgram: (mode & 0o100) !== 0 });
    }
  }
  return files;
}
