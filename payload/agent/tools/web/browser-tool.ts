import { z } from 'zod';
import { parseJson } from '../../../../contract/parse-json.ts';
import { describeError } from '../../../base/logger.ts';
import { readWebRules } from '../../../host/fetch-bytes.ts';
import type { Answer, BrowserSettings, BrowserStep, Reading } from '../../../host/jobs/contract.ts';
import { describeJob } from '../../../host/run-job.ts';
import { LONGEST_STAY_MS, startResident } from '../../../host/start-resident.ts';
import { findBrowser } from '../../../host/toolbox.ts';
import type { Files } from '../../../host/workspace/files.ts';
import type { Handed } from '../../../ports/core.ts';
import { defineTool, type Tool } from '../../../ports/tool.ts';
import type { ToolHost } from '../../../ports/tool-host.ts';
import { keepWhileUsed, type Use } from '../keep-while-used.ts';
import { presentPart, savePictures } from '../present.ts';
import { ordinal } from '../read-tool.ts';

type Context = Handed<'config' | 'env' | 'stopping'>;
type Take = (step: BrowserStep, signal: AbortSignal) => Promise<Reading>;

const parameters = z.object({
  action: z.enum(['open', 'read', 'click', 'type', 'screenshot']),
  url: z.string().optional(),
  ref: ordinal.optional().describe('A [number] from the last outline'),
  text: z.string().optional(),
  submit: z.boolean().optional().describe('Press Enter after typing'),
  part: ordinal.optional().describe('Of a long outline, with read'),
});

/** One browser serves all sessions of a gateway. */
const browsers = new WeakMap<AbortSignal, Use<Take>>();

export function createBrowserTool(core: Context, host: ToolHost, files: Files, sessionKey: string): Tool {
  const { browser, tools } = core.config;
  const use =
    browsers.get(core.stopping) ??
    keepWhileUsed(async (life) => startBrowser(core, host, life), browser.idleSeconds, core.stopping);
  browsers.set(core.stopping, use);
  return defineTool({
    name: 'browser',
    needs: 'browser',
    onDemand: browser.executablePath ? undefined : { name: 'browser', summary: 'pages that need JavaScript or forms' },
    description:
      'Drive a real browser, for pages that need JavaScript or forms. Each step gives the outline of the page.',
    parameters,
    async run({ part = 1, ...step }, signal) {
      const { text, pictures } = await use((take) => take({ ...step, visitor: sessionKey }, signal));
      const images = await savePictures(files, pictures);
      const saved = images.map(({ path }) => `\nSaved as ${path}`).join('');
      return { text: presentPart(text, step.action === 'read' ? part : 1, tools.maxOutputChars) + saved, images };
    },
  });
}

export function startBrowser(core: Omit<Context, 'stopping'>, host: ToolHost, life: AbortController): Take {
  const [executablePath = '', args] = [findBrowser(core), core.config.browser.args];
  // The job answers in the order in which it was asked.
  const waiting: ((answer?: Answer<Reading>) => void)[] = [];
  const hear = (line: string) => waiting.shift()?.(parseJson(line) as Answer<Reading> | undefined);
  const { say } = startResident(host, describeJob('browser', LONGEST_STAY_MS), life, hear);
  say({ executablePath, args, ...readWebRules(core) } satisfies BrowserSettings);
  life.signal.addEventListener('abort', () => {
    for (const tell of waiting.splice(0))
      tell({ error: `The browser was closed. ${describeError(life.signal.reason)}` });
  });

  return async (step, signal) => {
    for (const either of [signal, life.signal]) either.throwIfAborted();
    // A step cannot be taken back, and a page that hangs would hold up every later one.
    const stop = () => life.abort(new Error('A turn that was using it was stopped.'));
    signal.addEventListener('abort', stop);
    const answer = await new Promise<Answer<Reading> | undefined>((tell) => {
      waiting.push(tell);
      say(step);
    });
    signal.removeEventListener('abort', stop);
    if (!answer || answer.error !== undefined) throw new Error(answer?.error ?? 'The browser gave no answer.');
    return answer.value;
  };
}
