import { ACCOUNTS, PORTS } from '../../contract/paths.ts';
import type { NetworkInterface } from '../../inspect/facts.ts';
import { splitVlan } from '../settings/port-choice.ts';
import type { MachineSettings } from '../settings/record.ts';

export interface Access {
  settings: MachineSettings;
  interfaces: NetworkInterface[] | undefined;
  canLogIn: boolean;
  /** The fingerprint of SSH's. */
  hostKey: string | undefined;
  /** The dashboard is known to have no account yet. */
  lacksOperator: boolean;
}

/** The ways to reach a machine. One that is known not to work is left out, and a warning says what would open it. */
export function describeRoutes(access: Access): { reach: string[]; warnings: string[] } {
  const { settings, interfaces, canLogIn, hostKey, lacksOperator } = access;
  const warnings: string[] = [];
  if (!canLogIn)
    warnings.push(
      'There is no way to log in over SSH or at the screen, and the chat needs none. For one, set SSH_AUTHORIZED_KEY or CLAWDIE_USER_PASSWORD in setup.txt and boot the stick again.',
    );
  else if (lacksOperator)
    warnings.push(
      'The dashboard has no password. Send /dashboard to your bot for a link, or log in and run `clawdie set-operator <email>`.',
    );
  const wired = interfaces?.filter(({ kind }) => kind === 'wired');
  if (wired?.length === 0) return { reach: ['Nothing can reach it until it has a wired network port.'], warnings };

  const card = wired?.find(({ name }) => name === splitVlan(settings.NETWORK_EXTERNAL_IF).card);
  const others = settings.PORTS === 'any' && wired?.length !== 1 ? ' or any other wired port' : '';
  const address = settings.NETWORK_ADDRESS.split('/')[0] || `${settings.HOSTNAME.split('.')[0]}.local`;
  const ssh = `${ACCOUNTS.login.name}@${address}`;
  const { dashboard: port } = PORTS;
  const tunnel = canLogIn && `ssh -L ${port}:localhost:${port} ${ssh}, then http://localhost:${port}`;
  const dashboard = settings.DASHBOARD_LAN === 'yes' ? `http://${address}:${port}` : tunnel;
  const reach = [
    'Telegram: send /start to your bot, once the screen shows that it is online',
    card &&
      `Network: ${settings.NETWORK_EXTERNAL_IF} (${card.mac})${others}, ${settings.NETWORK_ADDRESS || 'address by DHCP'}`,
    canLogIn && `SSH: ssh ${ssh}, with your ${settings.LOGIN}`,
    canLogIn && hostKey && `SSH host key: ED25519 ${hostKey}`,
    `Dashboard: ${((canLogIn || !lacksOperator) && dashboard) || 'send /dashboard to your bot'}`,
  ];
  return { reach: reach.filter((line) => typeof line === 'string'), warnings };
}
