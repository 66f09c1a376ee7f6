import { formatBytes } from '../../../contract/format-bytes.ts';
import { JAIL_NAMES } from '../../../contract/paths.ts';
import { formatDuration, formatPercent } from '../../base/format.ts';
import { listAddresses } from '../../host/machine-address.ts';
import type { Sections } from '../../ports/report.ts';
import type { HostFacts } from '../../reporting/host-probes.ts';

const LOW_MEMORY = 0.95;
type Facts = HostFacts<'release' | 'bootEnvironment' | 'uptime' | 'memory' | 'interfaces' | 'jails' | 'services'>;

export function describeMachine(sections: Sections, facts: Facts, name: string | undefined, now: Date): void {
  const { release, bootEnvironment, uptime, memory, interfaces } = facts;
  const observe = (label: string, value: string, extra = {}) =>
    sections.observed.push({ group: 'Host', label, value, ...extra });
  if (interfaces) observe('Address', listAddresses(interfaces).join(', ') || 'none');
  if (interfaces && name) observe('Name', name);
  if (release) observe('Release', `${release.release} on FreeBSD ${release.freebsd}`);
  if (bootEnvironment) {
    const { running, default: next = 'none' } = bootEnvironment;
    observe('Boot environment', running);
    if (running !== next) {
      const message = `Boot environment ${running} is running, but the default is ${next}.`;
      sections.findings.push({ code: 'boot.not_default', level: 'warn', subject: running, message });
      sections.operatorNotes.push({
        kind: 'note',
        message: 'That is normal while an upgrade is on trial. Otherwise, see bectl list before you reboot.',
      });
    }
  }
  if (uptime) observe('Uptime', formatDuration(now.getTime() - Date.parse(uptime.bootedAt)));
  if (!memory) return;
  const fraction = 1 - memory.availableBytes / memory.totalBytes;
  observe('Memory', `${formatPercent(fraction)} of ${formatBytes(memory.totalBytes)} used`, { fraction });
  if (fraction < LOW_MEMORY) return;
  const message = `Only ${formatBytes(memory.availableBytes)} of memory is available.`;
  sections.findings.push({ code: 'memory.low', level: 'warn', message });
}

export function describeJails(
  { observed, findings, operatorNotes }: Sections,
  jails: NonNullable<Facts['jails']>,
): void {
  const running = jails.map(({ name }) => name);
  const missing = JAIL_NAMES.filter((name) => !running.includes(name));
  for (const label of running) observed.push({ group: 'Jails', label, value: 'running' });
  for (const subject of missing) {
    observed.push({ group: 'Jails', label: subject, value: 'not running' });
    findings.push({ code: 'jail.down', level: 'error', subject, message: `Jail ${subject} is not running.` });
    operatorNotes.push({
      kind: 'action',
      message: `Unless you stopped it, send /restart and choose the machine, or run: sudo service jail start ${subject}`,
    });
  }
  if (missing.length === 0) findings.push({ code: 'jail.all_up', level: 'info', message: 'Every jail is running.' });
}

export function describeServices(sections: Sections, services: NonNullable<Facts['services']>): void {
  const { observed, findings, operatorNotes } = sections;
  for (const { name: subject, running } of services) {
    observed.push({ group: 'Services', label: subject, value: running ? 'running' : 'not running' });
    if (running) continue;
    findings.push({ code: 'service.down', level: 'error', subject, message: `Service ${subject} is not running.` });
    operatorNotes.push({
      kind: 'action',
      message: `Unless you stopped it, send /restart and choose the machine, or run: sudo service ${subject} start`,
    });
  }
  if (services.every(({ running }) => running)) {
    findings.push({ code: 'service.all_up', level: 'info', message: 'Every service is running.' });
  }
}
