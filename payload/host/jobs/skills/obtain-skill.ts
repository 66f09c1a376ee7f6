import { parseJson } from '../../../../contract/parse-json.ts';
import { type DownloadRequest, SKILL_LIMITS, type SkillFile } from '../contract.ts';
import { download } from '../web/download.ts';
import { toSkillFile, unpackSkill } from './unpack-skill.ts';

type Get = (url: string) => Promise<Buffer>;

/** One entry of a folder, as GitHub's API lists it. */
type Listed = { type: string; name: string; size: number; url: string; download_url: string };

const GITHUB_PAGE =
  /^https:\/\/github\.com\/([\w.-]+\/[\w.-]+?)(?:\.git)?(?:\/(?:tree|blob)\/([^/]+)(\/.*?)??)?(?:\/SKILL\.md)?\/?$/;
const CLAWHUB_PAGE = /^https:\/\/clawhub\.ai\/(?!api\/)@?([\w-]+)\/(?:skills\/)?([\w-]+)\/?$/;

export async function obtainSkill({ url, ...rules }: Partial<DownloadRequest>, bytes: Buffer): Promise<SkillFile[]> {
  if (!url) return unpackSkill(bytes);
  return fetchSkill(url, async (address) => (await download({ ...rules, url: address } as DownloadRequest)).bytes);
}

/** People paste the page on which they found a skill, so those of GitHub and ClawHub lead to its files. */
export async function fetchSkill(url: string, get: Get): Promise<SkillFile[]> {
  const page = url.replace(/[?#].*/, '');
  const [, repository, ref, folder = ''] = GITHUB_PAGE.exec(page) ?? [];
  if (repository)
    return fetchFolder(`https://api.github.com/repos/${repository}/contents${folder}${ref ? `?ref=${ref}` : ''}`, get);
  const [, owner, slug] = CLAWHUB_PAGE.exec(page) ?? [];
  const by = owner === 'skills' ? '' : `&ownerHandle=${owner}`;
  return unpackSkill(await get(slug ? `https://clawhub.ai/api/v1/download?slug=${slug}${by}` : url));
}

async function fetchFolder(top: string, get: Get): Promise<SkillFile[]> {
  const found: (Listed & { path: string })[] = [];
  const folders = [{ url: top, prefix: '' }];
  for (const { url, prefix } of folders) {
    const listing = parseJson(String(await get(url)));
    const entries: Listed[] = Array.isArray(listing) ? listing : [];
    if (!prefix && !entries.some(({ name }) => name === 'SKILL.md'))
      throw new Error("That folder has no SKILL.md. Open the skill's own folder on GitHub, and send me its address.");
    for (const entry of entries.filter(({ name }) => !name.startsWith('.'))) {
      if (entry.type === 'dir') folders.push({ url: entry.url, prefix: `${prefix}${entry.name}/` });
      else if (entry.type === 'file') found.push({ ...entry, path: prefix + entry.name });
    }
    const bytes = found.reduce((sum, { size }) => sum + size, 0);
    if (found.length > SKILL_LIMITS.files || bytes > SKILL_LIMITS.bytes) throw new Error(SKILL_LIMITS.excess);
  }
  const files: SkillFile[] = [];
  for (const { path, download_url } of found) files.push(toSkillFile(path, await get(download_url)));
  return files;
}
