import { z } from 'zod';
import { isInstalled } from '../../base/environment.ts';
import type { Feature, Using } from '../../ports/feature.ts';
import type { Sources } from '../../ports/report-definition.ts';
import { defineTool } from '../../ports/tool.ts';
import { makeReport } from '../../reporting/make-report.ts';
import { describePublished } from './describe-published.ts';
import { publishReport } from './report.ts';
import { sitesAddress } from './site-address.ts';
import { handOverTenants, listOwnTenants, PUBLISH_MIGRATIONS } from './tenant-store.ts';

export const publishFeature: Feature<Sources & Using<'mode' | 'log' | 'sendTo'>> = {
  name: 'sites',
  migrations: PUBLISH_MIGRATIONS,
  forgets: { tenants: { keeps: 'It names the sites, which stay until they are removed.' } },
  moveChat: (transaction, { fromKey, toKey }) => handOverTenants(transaction, fromKey, toKey),
  async followPerson(transaction, change, services) {
    if (change.kind === 'merged') await handOverTenants(transaction, change.id, change.intoId);
    if (change.kind !== 'erased') return;
    const { removeTenant } = await import('./publish-site.ts');
    for (const tenant of await listOwnTenants(transaction, change.id)) await removeTenant(services, tenant);
  },
  tools: (context) => [
    defineTool({
      name: 'publish_site',
      needs: 'publish',
      changes: 'elsewhere',
      description:
        'Publish a folder of the workspace as a static web site, replacing all that the tenant served before. It is served under /<tenant>/, so use relative links, and give it an index.html.',
      parameters: z.object({
        tenant: z.string().describe("The site's name: lower-case letters, digits and hyphens"),
        dir: z.string().describe('The folder, relative to the workspace'),
      }),
      async run({ tenant, dir }) {
        const { publishSite } = await import('./publish-site.ts');
        const { services, actor, workspace, account } = context;
        const published = await publishSite(services, tenant, dir, workspace, { owner: actor.owner, account });
        const { url, remarks } = await (await import('./tell-address.ts')).tellAddress(context, tenant);
        return describePublished({ ...published, url, warnings: [...remarks, ...published.warnings] });
      },
    }),
  ],
  async healthWarnings(services) {
    const { findings } = await makeReport(publishReport, services);
    return findings.filter(({ level }) => level !== 'info').map(({ message }) => message);
  },
  restartsFor: ['SITES_PORT', 'CLAWDIE_BIND'],
  // On an installed machine the cms jail serves them. Elsewhere, a busy port must not take the assistant down.
  async start({ mode, env, paths, log }) {
    if (isInstalled(env) || mode === 'health') return;
    const address = sitesAddress(env);
    const { startSiteServer } = await import('./site-server.ts');
    try {
      const server = await startSiteServer(paths.webroot, address);
      log.info(`Published sites are at ${server.url}/<tenant>/`);
      return server;
    } catch (error) {
      log.warn('Published sites are not served', error);
    }
  },
};
