import { isInstalled } from '../../base/environment.ts';
import { repeat } from '../../base/repeat.ts';
import { reportLinks } from '../../host/hostd/client.ts';
import type { Core } from '../../ports/core.ts';
import type { Feature } from '../../ports/feature.ts';

const ROUND_MS = 2000;
/** hostd takes silence for a gateway that has stopped, and forgets all when it restarts. */
const REPEAT_MS = 30_000;
const KEY_MS = 600_000;

export const keyWarningsFeature: Feature = {
  name: 'key-warnings',
  async start(services) {
    if (services.mode !== 'live') return;
    // Off an installed machine, a gateway that runs only for a moment need not load the code.
    let isDue = isInstalled(services.env);
    async function warn(): Promise<void> {
      if (isDue) await (await import('./warn-of-key.ts')).warnOfKey(services as Core);
      isDue = true;
    }
    return repeat(warn, KEY_MS, (error) => services.log.debug("Cannot look at the key's limit now", error));
  },
};

/** Tells hostd, for the machine's screen, how the links are that only the gateway can check. */
export const linksFeature: Feature = {
  name: 'links',
  async start(services) {
    const socket = services.env.CLAWDIE_HOSTD_SOCKET;
    if (services.mode !== 'live' || !socket || !isInstalled(services.env)) return;
    const checkLinks = (await import('./check-links.ts')).createLinkChecker(services as Core);
    let sent = { json: '', at: 0 };
    async function report(to: string): Promise<void> {
      const links = await checkLinks(performance.now());
      const current = { json: JSON.stringify(links), at: performance.now() };
      if (current.json === sent.json && current.at - sent.at < REPEAT_MS) return;
      await reportLinks(to, links);
      sent = current;
    }
    return repeat(
      () => report(socket),
      ROUND_MS,
      (error) => services.log.debug('Cannot report to the screen', error),
    );
  },
};
