import { findEndOfLife } from '../../../contract/end-of-life.ts';
import { hasPatches, type UpdateMode, type UpdateStatus } from '../../../contract/update-status.ts';
import { clip } from '../../base/format.ts';
import { formatLocal, type Moment } from '../../base/local-time.ts';
import type { Finding, Sections } from '../../ports/report.ts';
import { describeStale, listWaiting } from '../../reporting/update-state.ts';

const MODES = { security: 'patches at night', notify: 'only tells you', off: 'never looks' };

export function describeUpdates(sections: Sections, status: UpdateStatus, mode: UpdateMode, { now, timeZone }: Moment) {
  const observe = (label: string, value: string) => sections.observed.push({ group: 'Updates', label, value });
  const find = (code: string, level: Finding['level'], message: string) => {
    sections.findings.push({ code: `updates.${code}`, level, message });
    if (level !== 'info') sections.operatorNotes.push({ kind: 'action', message: 'To see what is waiting: /update' });
  };
  const { freebsd, checkedAt, checkFailure, waiting, lastResult } = status;
  const stale = describeStale(status, now);
  const end = findEndOfLife(status, now);
  observe('Patch level', `FreeBSD ${freebsd}`);
  observe('Last checked', checkedAt ? formatLocal(checkedAt, timeZone) : 'never');
  if (end) observe('End of life', end.day);
  observe('Automatic', `${mode} (${MODES[mode]})`);

  if (end?.warning) find('end_of_life', end.daysLeft < 0 ? 'error' : 'warn', end.warning);
  const cause = checkFailure ? ` The last check failed: ${clip(checkFailure.message, 300)}` : '';
  if (stale) find('stale', mode === 'off' ? 'info' : 'warn', stale + cause);
  else if (checkFailure) find('check_failed', 'info', cause.trim());

  const phrases = listWaiting(waiting);
  if (lastResult?.outcome === 'on-trial') find('restart', 'warn', 'An update is ready, and waits for a restart.');
  else if (phrases.length > 0) {
    const hasFailed = lastResult?.outcome === 'failed' || lastResult?.outcome === 'refused';
    const needsOperator = hasPatches(waiting) && (mode !== 'security' || hasFailed);
    const attempt = hasFailed ? ` The last attempt did not succeed: ${clip(lastResult.message, 300)}` : '';
    find('waiting', needsOperator ? 'warn' : 'info', `Waiting: ${phrases.join(', ')}.${attempt}`);
  }
}
