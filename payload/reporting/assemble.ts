import type { Moment } from '../base/local-time.ts';
import { describeError } from '../base/logger.ts';
import type { Finding, Probed, Report, Sections } from '../ports/report.ts';

/** Findings with these codes mean that something was not measured. */
const UNKNOWN_CODE = /^probe\.|\.unknown$/;
const LEVELS = ['error', 'warn', 'info'];

export function emptySections(): Sections {
  return { observed: [], findings: [], operatorNotes: [] };
}

/** Puts the worst findings first, and works out the status from them. */
export function assembleReport<Data>(
  { name, title, now }: { name: string; title: string; now: Moment['now'] },
  { observed, findings, operatorNotes }: Sections,
  data: Data,
): Report<Data> {
  return {
    name,
    title,
    generatedAt: now.toISOString(),
    status: judge(findings),
    observed,
    findings: findings.toSorted((a, b) => LEVELS.indexOf(a.level) - LEVELS.indexOf(b.level)),
    operatorNotes: [...new Map(operatorNotes.map((note) => [note.message, note])).values()],
    data,
  };
}

export function attempt<Value>(work: Promise<Value>): Promise<Probed<Value>> {
  return work.then(
    (value) => ({ ok: true, value }),
    (error) => ({ ok: false, error: describeError(error) }),
  );
}

/** The probe's value; or null, having added a finding that says why. `advice` becomes an action. */
export function readProbe<Value>(sections: Sections, subject: string, probed: Probed<Value>, advice: string) {
  if (probed.ok) return probed.value;
  const message = `Could not read ${subject}: ${probed.error}`;
  sections.findings.push({ code: 'probe.failed', level: 'error', subject, message });
  sections.operatorNotes.push({ kind: 'action', message: advice });
  return null;
}

export const DATABASE_ADVICE =
  'If this persists, switch the machine off and on with its power button, or check PostgreSQL: sudo service clawdie_db status on an installed machine, else DATABASE_URL.';

function judge(findings: Finding[]): Report['status'] {
  const known = findings.filter(({ code }) => !UNKNOWN_CODE.test(code));
  if (known.some(({ level }) => level === 'error')) return 'error';
  if (known.length < findings.length) return 'unknown';
  return known.some(({ level }) => level === 'warn') ? 'warn' : 'ok';
}
