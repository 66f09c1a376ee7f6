import { isFaulty, type ProviderState } from '../../agent/provider-states.ts';
import { formatCount } from '../../base/format.ts';
import type { ChannelStatus } from '../../ports/channel.ts';
import type { DashboardCheck } from '../../ports/dashboard.ts';
import type { Undelivered } from '../../ports/delivery.ts';
import type { Finding, Sections } from '../../ports/report.ts';

const group = 'Assistant';
const DASHBOARD_LEVELS = { no_login: 'info', off: 'warn', down: 'error', open: 'error' } as const;

/** A rehearsal contacts nothing, so there a channel that is off is no fault. */
export function describeChannel({ observed, findings }: Sections, channel: ChannelStatus, rehearsed: boolean): void {
  const { name, state, detail } = channel;
  observed.push({ group, label: name, value: detail ? `${state} (${detail})` : state });
  if (state === 'ok' || (state === 'off' && rehearsed)) return;
  const level = state === 'failed' ? 'error' : 'warn';
  const message = `Channel ${name}: ${state}. ${detail}`.trim();
  findings.push({ code: `channel.${state}`, level, subject: name, message });
}

/** The first is the main session's. A fault of a provider that only stands by costs no more than the spare. */
export function describeProviders({ observed, findings, operatorNotes }: Sections, providers: ProviderState[]): void {
  for (const [position, provider] of providers.entries()) {
    const { provider: subject, state, detail, chosenBy = [] } = provider;
    const isInUse = position === 0 || chosenBy.length > 0;
    const label = `${isInUse ? 'Provider' : 'Fallback'} ${subject}`;
    observed.push({ group, label, value: `${state.replace('-', ' ')} (${detail})` });
    if (!isFaulty(provider)) continue;
    const level: Finding['level'] = isInUse ? 'error' : 'warn';
    findings.push({ code: `provider.${state.replace('-', '_')}`, level, subject, message: `${label}: ${detail}` });
    if (chosenBy.length === 0) continue;
    const message = `To stop using ${subject}, send /model default in each chat that chose it: ${chosenBy.join(', ')}`;
    operatorNotes.push({ kind: 'action', message });
  }
}

export function describeDashboard({ observed, findings, operatorNotes }: Sections, { state, detail }: DashboardCheck) {
  observed.push({ group, label: 'Dashboard', value: detail });
  if (state === 'guarded') return;
  findings.push({ code: `dashboard.${state}`, level: DASHBOARD_LEVELS[state], message: `Dashboard: ${detail}` });
  if (state !== 'no_login') return;
  operatorNotes.push({ kind: 'note', message: 'If you want to use the dashboard: /dashboard' });
}

export function describeUndelivered(sections: Sections, { waiting, givenUp, reason }: Undelivered): void {
  const parts = [waiting > 0 && `${waiting} held up`, givenUp > 0 && `${givenUp} given up`].filter(Boolean);
  sections.observed.push({ group, label: 'Undelivered messages', value: parts.join(', ') || 'none' });
  if (parts.length === 0) return;
  const message = `${formatCount(waiting + givenUp, 'message')} could not be delivered${reason ? `: ${reason}` : '.'}`;
  sections.findings.push({ code: 'messages.undelivered', level: 'warn', message });
  sections.operatorNotes.push({ kind: 'action', message: 'To see them, and to send or drop them: /undelivered' });
}
