import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { startBrowser } from '../../agent/tools/web/browser-tool.ts';
import { describeError } from '../../base/logger.ts';
import { loadConfig } from '../../config/load.ts';
import { chooseHost } from '../../host/choose-host.ts';
import type { BrowserStep } from '../../host/jobs/contract.ts';

/** In the assistant's home. It is given as a relative path, since a socket's may have only about 100 bytes. */
export const SOCKET = 'browser.sock';

export type Errand = Omit<BrowserStep, 'visitor'> | { action: 'stop' };

/** Keeps the browser open between two commands, until it has been idle. */
export async function serveBrowser(): Promise<void> {
  const settings = await loadConfig();
  process.chdir(settings.paths.home);
  const life = new AbortController();
  const take = startBrowser(settings, chooseHost(settings.env), life);
  const idle = setTimeout(() => life.abort(), settings.config.browser.idleSeconds * 1000);

  async function answer(errand: Errand) {
    idle.refresh();
    if (errand.action !== 'stop') return take({ ...errand, visitor: 'command' }, life.signal);
    life.abort();
    return { text: 'The browser is closed.' };
  }

  const server = createServer({ allowHalfOpen: true }, async (socket) => {
    socket.on('error', () => {});
    const result = await text(socket.iterator({ destroyOnReturn: false }))
      .then(async (line) => ({ value: await answer(JSON.parse(line)) }))
      .catch((error) => ({ error: describeError(error) }));
    socket.end(JSON.stringify(result));
  });
  await rm(SOCKET, { force: true });
  await once(server.listen(SOCKET), 'listening');
  if (!life.signal.aborted) await once(life.signal, 'abort');
  clearTimeout(idle);
  server.close();
}
