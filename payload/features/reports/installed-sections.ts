import type { BuildRecord } from '../../../contract/build-record.ts';
import { RELEASE } from '../../../contract/release.ts';
import { formatCount, formatDuration } from '../../base/format.ts';
import { formatLocal, type Moment } from '../../base/local-time.ts';
import type { Finding, Sections } from '../../ports/report.ts';
import type { HealthRecord } from '../../store/last-health.ts';

const SOURCES = {
  checkout: 'a checkout',
  'changed checkout': 'a checkout with uncommitted changes',
  package: 'the npm package',
};
const CHECK_AGAIN = 'To check this machine now: /report, or clawdie health';

/** An image's tests ran before it was built, so they do not go stale. */
export function describeImage({ observed, findings }: Sections, image: BuildRecord | undefined, { timeZone }: Moment) {
  const observe = (label: string, value: string) => observed.push({ group: 'Image', label, value });
  const find = (code: string, level: Finding['level'], message: string) => findings.push({ code, level, message });
  if (!image) return void find('build.not_recorded', 'info', 'The image holds no record of how it was built.');
  observe('Built', `${formatLocal(image.builtAt, timeZone)} on ${image.builtOn}`);
  observe('Built from', SOURCES[image.from]);
  const { tests } = image;
  if (!tests || tests.status === 'unknown') {
    observe('Tests', 'no finished run was recorded');
    return void find('tests.not_recorded', 'info', 'No finished test run was recorded before the image was built.');
  }
  const { totalTests, failingTests = 0, skippedTests = 0, completedAt } = tests;
  const counts =
    totalTests === undefined ? tests.status : `${totalTests} in all, ${failingTests} failing, ${skippedTests} skipped`;
  observe('Tests', `${counts}, at ${formatLocal(completedAt, timeZone)}`);
  const run = 'The last test run before the image was built';
  if (tests.status === 'ok' && failingTests === 0) find('tests.ok', 'info', `${run} passed.`);
  else
    find(
      'tests.failed',
      'error',
      `${run} failed${failingTests ? `, with ${formatCount(failingTests, 'failing test')}` : ''}.`,
    );
}

export function describeHealth(sections: Sections, health: HealthRecord | undefined, { now, timeZone }: Moment): void {
  const observe = (label: string, value: string) => sections.observed.push({ group: 'Health check', label, value });
  const find = (code: string, level: Finding['level'], message: string) => {
    sections.findings.push({ code: `health.${code}`, level, message });
    sections.operatorNotes.push({ kind: level === 'info' ? 'note' : 'action', message: CHECK_AGAIN });
  };
  if (!health) {
    find('unknown', 'warn', 'No health check is recorded on this machine.');
    return;
  }
  const age = `${formatDuration(now.getTime() - Date.parse(health.at))} ago`;
  observe('Checked', `${health.release} at ${formatLocal(health.at, timeZone)} (${age})`);
  for (const { name, ok, detail } of health.checks) observe(name, ok ? detail : `FAILED: ${detail}`);
  for (const warning of health.warnings) observe('Warning', warning);

  const failed = health.checks.filter(({ ok }) => !ok).map(({ name, detail }) => `${name}: ${detail}`);
  // After a rollback, the record is that of the release that was left.
  if (health.release !== RELEASE)
    find('stale', 'warn', `The last health check was of ${health.release}, not ${RELEASE}.`);
  else if (health.ok) find('ok', 'info', `The last health check passed, ${age}.`);
  else find('failed', 'error', `The last health check failed, ${age}. ${failed.join('; ')}`);
}
