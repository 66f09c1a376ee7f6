import { spawn } from 'node:child_process';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { EXIT, UserError } from '../../../contract/exit-status.ts';
import { savePictures } from '../../agent/tools/present.ts';
import { pause } from '../../base/timing.ts';
import { loadConfig } from '../../config/load.ts';
import { chooseHost } from '../../host/choose-host.ts';
import type { Reading } from '../../host/jobs/contract.ts';
import { findBrowser } from '../../host/toolbox.ts';
import { openFiles } from '../../host/workspace/files.ts';
import { prepareHome } from '../../host/workspace/prepare-home.ts';
import { mainWorkspace } from '../../host/workspace/workspace.ts';
import { type Errand, SOCKET } from './serve.ts';

export interface BrowserWish {
  action: 'status' | 'tabs' | 'open' | 'snapshot' | 'click' | 'screenshot' | 'stop';
  url?: string;
  ref?: string;
  json?: boolean;
}

const NO_PAGE = 'No page is open. Open one with: clawdie browser open URL';

/** `clawdie browser` */
export async function driveBrowser({ action, url, ref = '', json }: BrowserWish): Promise<void> {
  const settings = await loadConfig();
  const program = findBrowser(settings);
  if (!program) {
    const fix = settings.config.browser.enabled
      ? 'Install Chromium, or name it in browser.executablePath.'
      : 'Turn it on with: clawdie config set browser.enabled true';
    throw new UserError(`There is no browser. ${fix}`, EXIT.failed);
  }
  await prepareHome(settings);
  const [startedIn, bundle] = [process.cwd(), process.argv[1] as string];
  process.chdir(settings.paths.home);

  async function act(): Promise<string> {
    if (action === 'stop') return (await ask({ action }))?.value?.text ?? 'The browser was not running.';
    if (action === 'status' || action === 'tabs') {
      const answer = await ask({ action: 'read' });
      if (action === 'status') return `${program} is ${answer ? 'running' : 'ready, and starts with the first page'}.`;
      const [, title, address] = /^# (.*)\n(.*)/m.exec(answer?.value?.text ?? '') ?? [];
      return address ? `1\t${address}\t${title}` : NO_PAGE;
    }
    const number = Number(/^\[?(?:ref=)?(\d+)\]?$/.exec(ref)?.[1]);
    if (action === 'click' && !number) throw new UserError('Give a number from the outline that snapshot prints.');
    const errand: Errand = { action: action === 'snapshot' ? 'read' : action, url, ref: number || undefined };
    let answer = await ask(errand);
    if (!answer && action === 'open') {
      spawn(process.execPath, [bundle, 'browser', 'serve'], {
        cwd: startedIn,
        detached: true,
        stdio: 'ignore',
      }).unref();
      for (let tries = 0; !answer && tries < 300; tries++) answer = await pause(100).then(() => ask(errand));
    }
    if (!answer?.value) throw new UserError(answer?.error ?? NO_PAGE, EXIT.failed);
    const workspace = mainWorkspace(settings);
    const [saved] = await savePictures(openFiles(chooseHost(settings.env), workspace), answer.value.pictures);
    return saved ? `MEDIA:${join(workspace.root, saved.path)}` : answer.value.text;
  }

  const message = await act();
  console.log(json ? JSON.stringify({ ok: true, message }) : message);
}

/** Undefined if no browser runs. */
function ask(errand: Errand): Promise<{ value?: Reading; error?: string } | undefined> {
  return text(createConnection(SOCKET).end(JSON.stringify(errand)))
    .then(JSON.parse)
    .catch(() => undefined);
}
