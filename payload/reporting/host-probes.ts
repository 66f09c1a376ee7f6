import type { Env } from '../base/environment.ts';
import { type ProbeName, type ProbeValue, probe } from '../host/hostd/client.ts';
import type { Probed, Sections } from '../ports/report.ts';
import { attempt, readProbe } from './assemble.ts';
import { isRehearsal, replayProbe } from './rehearsed-host.ts';

export type HostProbes<Name extends ProbeName> = { [Key in Name]: Probed<ProbeValue<Key>> };
/** A rehearsal answers null for what its model lacks. Undefined is a machine with nothing to ask. */
export type HostAnswers<Name extends ProbeName> =
  ({ [Key in Name]: Probed<ProbeValue<Key> | null> } & { rehearsed?: true }) | undefined;
export type HostFacts<Name extends ProbeName> = { [Key in Name]: ProbeValue<Key> | null };

/** `/restart` goes through hostd, so it is no cure here. */
export const HOSTD_ADVICE =
  'If this persists, switch the machine off and on with its power button, or check hostd: sudo service clawdie_hostd status';

const SUBJECTS: Record<ProbeName, string> = {
  pools: 'pool capacity',
  datasets: 'datasets',
  poolStatus: 'pool health',
  jails: 'jails',
  services: 'services',
  release: 'the release',
  bootEnvironment: 'boot environments',
  uptime: 'uptime',
  memory: 'memory',
  interfaces: 'network interfaces',
};

/** Undefined where there is no hostd to ask. */
export async function probeHost<Name extends ProbeName>(env: Env, names: readonly Name[]) {
  const socket = env.CLAWDIE_HOSTD_SOCKET;
  if (!socket) return undefined;
  const entries = await Promise.all(names.map(async (name) => [name, await attempt(probe(socket, name))]));
  return Object.fromEntries(entries) as HostProbes<Name>;
}

/** For a report, which also shows a rehearsed machine. */
export async function gatherHost<Name extends ProbeName>(env: Env, names: readonly Name[]): Promise<HostAnswers<Name>> {
  if (!isRehearsal(env)) return (await probeHost(env, names)) as HostAnswers<Name>;
  const entries = await Promise.all(names.map(async (name) => [name, await attempt(replayProbe(env, name))]));
  return { ...Object.fromEntries(entries), rehearsed: true };
}

/** Unwraps the probes, with one finding for each distinct failure. */
export function readHost<Name extends ProbeName>(
  sections: Sections,
  names: readonly Name[],
  host: HostAnswers<Name>,
): HostFacts<Name> {
  if (host?.rehearsed) {
    const message = 'This is a rehearsal: the machine is a model, and no real disk or jail was measured.';
    sections.findings.push({ code: 'host.rehearsed', level: 'info', message });
  }
  if (!host) {
    const message = "This is not an installed machine: there is no hostd to supply the host's facts.";
    sections.findings.push({ code: 'probe.unavailable', level: 'warn', subject: 'hostd', message });
    sections.operatorNotes.push({ kind: 'note', message: 'If a hostd does run here, set CLAWDIE_HOSTD_SOCKET.' });
  }
  const failures = new Map<string, string[]>();
  const entries = names.map((name) => {
    const probed: Probed<unknown> | undefined = host?.[name];
    if (probed?.ok === false) failures.set(probed.error, [...(failures.get(probed.error) ?? []), SUBJECTS[name]]);
    return [name, probed?.ok ? probed.value : null];
  });
  for (const [error, subjects] of failures)
    readProbe(sections, subjects.join(', '), { ok: false, error }, HOSTD_ADVICE);
  return Object.fromEntries(entries);
}
