import type { Machine } from '../machine/machine.ts';

const FOLDER = '/usr/local/bin';

/** What the manual promises, where the image has it, with the argument that makes it only start. */
const PROGRAMS: Record<string, string> = {
  sudo: '-V',
  restic: '--help',
  curl: '--version',
  git: '--version',
  jq: '--version',
  python3: '--version',
  tailscale: '--version',
};

export async function listStarting(machine: Machine): Promise<string[]> {
  return [...(await startAll(machine))].flatMap(([name, problem]) => (problem ? [] : name));
}

/** Throws if one of those `required` does not start, and resolves to warnings of the others. By default, all that are there must. */
export async function checkPrograms(machine: Machine, required?: string[]): Promise<string[]> {
  const found = await startAll(machine);
  const problems = (required ?? [...found.keys()]).flatMap(
    (name) => (found.has(name) ? found.get(name) : `${name} is gone.`) || [],
  );
  if (problems.length > 0) throw new Error(problems.join(' '));
  return [...found.values()].filter(Boolean);
}

/** By the name of each that is installed: why it did not start, or nothing. */
async function startAll(machine: Machine): Promise<Map<string, string>> {
  const found = new Map<string, string>();
  for (const [name, argument] of Object.entries(PROGRAMS)) {
    if (!(await machine.files.kind(`${FOLDER}/${name}`))) continue;
    const { status, stderr } = await machine.run([`${FOLDER}/${name}`, argument], { timeoutMs: 120_000 });
    const cause = stderr.trim().split('\n').at(-1)?.slice(0, 300) || `exit status ${status}`;
    found.set(name, status === 0 ? '' : `${name} does not start (${cause}).`);
  }
  return found;
}
