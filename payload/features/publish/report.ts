import { formatBytes } from '../../../contract/format-bytes.ts';
import { formatCount } from '../../base/format.ts';
import type { Moment } from '../../base/local-time.ts';
import { formatLocal } from '../../base/local-time.ts';
import type { Finding, Probed, Report, Sections } from '../../ports/report.ts';
import type { ReportDefinition } from '../../ports/report-definition.ts';
import { assembleReport, attempt, DATABASE_ADVICE, emptySections, readProbe } from '../../reporting/assemble.ts';
import { inspectWebroot, type ServedSite } from './inspect-webroot.ts';
import { listTenants, type Tenant } from './tenant-store.ts';

type Inputs = { tenants: Probed<Tenant[]>; served: Probed<ServedSite[]> };
export type PublishData = { tenants: Tenant[] | null; served: ServedSite[] | null };

export const publishReport: ReportDefinition<Inputs, PublishData> = {
  command: 'publishreport',
  description: 'Sites: declared, served and last published',
  usesDatabase: true,
  async gather({ db, paths }) {
    const [tenants, served] = await Promise.all([attempt(listTenants(db)), attempt(inspectWebroot(paths.webroot))]);
    return { tenants, served };
  },
  build: buildPublishReport,
};

function buildPublishReport({ now, timeZone, ...inputs }: Inputs & Moment): Report<PublishData> {
  const sections = emptySections();
  const tenants = readProbe(sections, 'the tenant registry', inputs.tenants, DATABASE_ADVICE);
  const served = readProbe(sections, 'the webroot', inputs.served, 'If this persists, check CLAWDIE_WEBROOT.');
  if (tenants) sections.observed.push({ group: 'Sites', label: 'Declared', value: `${tenants.length}` });
  if (served) sections.observed.push({ group: 'Sites', label: 'Served', value: `${served.length}` });
  for (const { name, published } of tenants ?? []) {
    const value = published ? `${formatLocal(published.at, timeZone)}, ${describeSize(published)}` : 'never';
    sections.observed.push({ group: 'Last published', label: name, value });
  }
  for (const site of served ?? []) {
    sections.observed.push({ group: 'Served', label: `/${site.name}/`, value: site.error ?? describeSize(site) });
  }
  if (tenants && served) compareAll(sections, tenants, served);
  return assembleReport({ name: 'publish', title: 'Publish', now }, sections, { tenants, served });
}

function compareAll({ findings, operatorNotes }: Sections, tenants: Tenant[], served: ServedSite[]): void {
  const names = new Set([...tenants, ...served].map(({ name }) => name));
  if (names.size === 0) {
    findings.push({ code: 'publish.none', level: 'info', message: 'No site is declared or served.' });
    operatorNotes.push({
      kind: 'note',
      message: 'If you want a site, ask for one in the chat, or run: clawdie publish TENANT DIR',
    });
  }
  for (const subject of names) {
    const isIt = ({ name }: { name: string }) => name === subject;
    const [code, level, text] = compare(tenants.find(isIt), served.find(isIt));
    findings.push({ code: `publish.${code}`, level, subject, message: `Site ${subject} ${text}.` });
    if (level === 'info') continue;
    operatorNotes.push({
      kind: 'action',
      message: `If you still want ${subject}, ask for it in the chat, or run: clawdie publish ${subject} DIR. If not: clawdie tenant remove ${subject}`,
    });
  }
}

function compare(tenant: Tenant | undefined, site: ServedSite | undefined): [string, Finding['level'], string] {
  if (!tenant) return ['undeclared', 'warn', 'is served but is not in the registry'];
  if (!site && !tenant.published) return ['never_published', 'info', 'is declared but was never published'];
  if (!site) return ['not_served', 'error', 'was published but is missing from the webroot'];
  if (site.error) return ['unreadable', 'error', `cannot be served: ${site.error}`];
  if (!site.release) return ['no_manifest', 'warn', 'is served without a valid publish manifest'];
  if (site.differences.length > 0) {
    const more = site.differences.length > 3 ? ` and ${site.differences.length - 3} more` : '';
    return ['modified', 'error', `differs from its manifest: ${site.differences.slice(0, 3).join(', ')}${more}`];
  }
  if (site.digest !== tenant.published?.digest) return ['stale', 'warn', 'does not serve what was last published'];
  if (!site.hasIndex) return ['no_index', 'warn', 'has no index.html, so its front page is not found'];
  return ['in_sync', 'info', 'serves exactly what was last published'];
}

function describeSize({ files, bytes }: { files: number; bytes: number }): string {
  return `${formatCount(files, 'file')}, ${formatBytes(bytes)}`;
}
