import type { Feature } from '../../ports/feature.ts';
import { adoptSettings, readLoginSettings } from './access/adopt-settings.ts';
import { DASHBOARD_MIGRATIONS } from './access/operator-store.ts';
import type { DashboardServices } from './context.ts';
import { RECEIPT_MIGRATIONS } from './forms/receipt-store.ts';
import { startDashboard, tryDashboard } from './server.ts';

const loadLinks = () => import('./access/link-command.ts');

export const dashboardFeature: Feature<DashboardServices> = {
  name: 'dashboard',
  migrations: [...DASHBOARD_MIGRATIONS, ...RECEIPT_MIGRATIONS],
  forgets: {
    dashboard_receipts: {
      owner: 'null',
      words: [`receipt->'body'`, `receipt#>'{headers,location}'`],
      at: 'created_at',
    },
    dashboard_operator: { keeps: "It holds the login's name and the password's hash." },
    dashboard_logins: { keeps: 'It holds hashes.' },
  },
  commands: [
    {
      name: 'dashboard',
      description: 'Get a link that opens the dashboard, or: close',
      needs: 'admin',
      run: async (words, context) => (await loadLinks()).runDashboard(words, context),
    },
  ],
  answers: { lan: async (question, context) => (await loadLinks()).answerLan(question, context) },
  healthWarnings: async ({ env }) => readLoginSettings(env).problems,
  restartsFor: ['DASHBOARD_PORT', 'CLAWDIE_BIND'],
  async start(services) {
    // A health check must neither change the password nor take a running gateway's port.
    if (services.mode === 'health') return tryDashboard(services);
    await adoptSettings(services);
    return {
      ...(await startDashboard(services)),
      async follow(changed) {
        if (changed.some((name) => name.startsWith('OPERATOR_'))) await adoptSettings(services);
      },
    };
  },
};
