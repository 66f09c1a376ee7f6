import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startAssistant } from '../../stand-ins/assistant.ts';
import { listen } from '../../stand-ins/listen.ts';
import { CHROMIUM } from '../features/dashboard/chromium.ts';

test('clawdie browser finds Chromium, and keeps its page from one command to the next', async ({ skip }) => {
  skip(!CHROMIUM, 'It needs Chromium');
  const site = await listen(({ url }, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end(`<title>Page ${url}</title><a href=/next>On</a>`),
  );
  const home = await startAssistant({
    start: false,
    config: { tools: { web: { allowPrivate: [`127.0.0.1:${site.port}`] } } },
  });
  const browser = async (...words) => (await home.run(['browser', ...words], { all: true })).all;
  onTestFinished(() => browser('stop').then(site.close).then(home.close));

  expect(await browser('status')).toContain('is ready');
  expect(await browser('snapshot')).toContain('No page is open');
  await browser('open', site.url);
  const [, ref] = /\[(\d+)\] link/.exec(await browser('snapshot', '--format', 'ai'));
  await browser('click', ref);
  expect(await browser('tabs')).toBe(`1\t${site.url}/next\tPage /next`);
  expect(readFileSync((await browser('screenshot', '1')).replace('MEDIA:', '')).toString('hex', 0, 2)).toBe('ffd8');
  expect(await browser('stop')).toBe('The browser is closed.');
  await home.write('clawdie.json', '{browser: {enabled: false}}');
  expect(await browser('status')).toContain('browser.enabled true');
});
