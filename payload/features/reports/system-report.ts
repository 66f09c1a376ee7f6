import { RELEASE } from '../../../contract/release.ts';
import { readUpdateMode, type UpdateMode, type UpdateStatus } from '../../../contract/update-status.ts';
import type { ProviderState } from '../../agent/provider-states.ts';
import type { Moment } from '../../base/local-time.ts';
import { localName } from '../../host/machine-address.ts';
import type { ChannelStatus } from '../../ports/channel.ts';
import type { DashboardCheck } from '../../ports/dashboard.ts';
import type { Undelivered } from '../../ports/delivery.ts';
import type { Probed, Report, Sections } from '../../ports/report.ts';
import type { ReportDefinition, Sources } from '../../ports/report-definition.ts';
import { assembleReport, attempt, DATABASE_ADVICE, emptySections, readProbe } from '../../reporting/assemble.ts';
import { gatherHost, type HostAnswers, readHost } from '../../reporting/host-probes.ts';
import { describePools } from '../../reporting/pool-sections.ts';
import { readUpdateStatus } from '../../reporting/update-state.ts';
import { readServerVersion } from '../../store/database/state.ts';
import { describeChannel, describeDashboard, describeProviders, describeUndelivered } from './assistant-sections.ts';
import { type Clock, checkClock, describeClock } from './clock.ts';
import { describeJails, describeMachine, describeServices } from './machine-sections.ts';
import { describeUpdates } from './update-sections.ts';

const PROBES = [
  ...(['release', 'bootEnvironment', 'uptime', 'memory', 'interfaces'] as const),
  ...(['pools', 'poolStatus', 'datasets', 'jails', 'services'] as const),
] as const;

/** What the report asks of other parts of the gateway. */
interface Offers {
  readProviders(sources: Sources): Promise<ProviderState[]>;
  checkDashboard(sources: Sources): Promise<DashboardCheck>;
}

interface Inputs {
  host: HostAnswers<(typeof PROBES)[number]>;
  name?: string;
  updates?: { status?: UpdateStatus; mode: UpdateMode };
  clock: Clock;
  /** The server's version, which shows that it accepts our login. */
  database: Probed<string>;
  channels: Probed<ChannelStatus[]>;
  /** These three are kept in the database, and are not asked while it is down. */
  providers?: Probed<ProviderState[]>;
  dashboard?: Probed<DashboardCheck>;
  undelivered?: Probed<Undelivered>;
}

export function createSystemReport(offers: Offers): ReportDefinition<Inputs, object> {
  return {
    command: 'report',
    description: 'Address, patches, services, provider, dashboard, messages and clock',
    usesDatabase: true,
    async gather(sources) {
      const [host, assistant] = await Promise.all([gatherHost(sources.env, PROBES), gatherAssistant(sources, offers)]);
      const updates = { status: await readUpdateStatus(sources.paths), mode: readUpdateMode(sources.env) };
      return { host, name: localName(sources.env), updates, ...assistant };
    },
    build: buildSystemReport,
  };
}

export function buildSystemReport(inputs: Inputs & Moment): Report<object> {
  const sections = emptySections();
  // The disk report lists the datasets. Here they only tell how full a pool is.
  const { datasets, ...facts } = readHost(sections, PROBES, inputs.host);
  const release = facts.release && {
    ...facts.release,
    freebsd: inputs.updates?.status?.freebsd ?? facts.release.freebsd,
  };
  describeMachine(sections, { ...facts, release }, inputs.name, inputs.now);
  // Before the installer's first record, the image's own patch level is the machine's.
  const updates = inputs.updates?.status ?? (facts.release ? { freebsd: facts.release.freebsd } : null);
  if (updates && inputs.updates) describeUpdates(sections, updates, inputs.updates.mode, inputs);
  describeClock(sections, inputs.clock, inputs);
  describePools(sections, { ...facts, datasets });
  if (facts.jails) describeJails(sections, facts.jails);
  if (facts.services) describeServices(sections, facts.services);
  const data = { ...facts, updates, ...describeAssistant(sections, inputs), clock: { aheadMs: inputs.clock.aheadMs } };
  return assembleReport({ name: 'system', title: 'System', now: inputs.now }, sections, data);
}

async function gatherAssistant(sources: Sources, offers: Offers): Promise<Omit<Inputs, 'host'>> {
  const [database, channels] = await Promise.all([
    attempt(readServerVersion(sources.db)),
    attempt(sources.channelStatus()),
  ]);
  const usesTelegram = channels.ok && channels.value.some(({ name, state }) => name === 'telegram' && state !== 'off');
  const [clock, providers, dashboard, undelivered] = await Promise.all([
    checkClock(sources.env, usesTelegram),
    database.ok ? attempt(offers.readProviders(sources)) : undefined,
    database.ok ? attempt(offers.checkDashboard(sources)) : undefined,
    database.ok ? attempt(sources.countUndelivered()) : undefined,
  ]);
  return { database, channels, clock, providers, dashboard, undelivered };
}

function describeAssistant(sections: Sections, inputs: Inputs) {
  const read = <Value>(subject: string, probed?: Probed<Value>, advice = DATABASE_ADVICE) =>
    probed ? readProbe(sections, subject, probed, advice) : null;
  const database = read('the database', inputs.database);
  const channels = read('the channels', inputs.channels);
  const providers = read(
    "the provider's state",
    inputs.providers,
    'Check the model with /model, or with: clawdie config validate',
  );
  const dashboard = read("the dashboard's state", inputs.dashboard);
  const undelivered = read('the undelivered messages', inputs.undelivered);
  sections.observed.push({ group: 'Assistant', label: 'Version', value: RELEASE });
  if (database) sections.observed.push({ group: 'Assistant', label: 'Database', value: `PostgreSQL ${database}` });
  for (const channel of channels ?? []) describeChannel(sections, channel, Boolean(inputs.host?.rehearsed));
  if (providers) describeProviders(sections, providers);
  if (dashboard) describeDashboard(sections, dashboard);
  if (undelivered) describeUndelivered(sections, undelivered);
  return { version: RELEASE, database, channels, providers, dashboard, undelivered };
}
