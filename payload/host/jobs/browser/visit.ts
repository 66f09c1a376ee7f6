import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, ElementHandle, HTTPRequest, Page, SerializedAXNode } from 'puppeteer-core';
import type { BrowserStep, Reading } from '../contract.ts';
import { Allowance } from '../documents/allowance.ts';
import { parseWebUrl } from '../web/guard-address.ts';
import { outline } from './outline.ts';

/** One conversation's use of the browser: its own cookies, and one tab. */
export interface Visit {
  take(step: BrowserStep): Promise<Reading>;
  close(): Promise<void>;
}

/** Some pages never fall quiet. */
const SETTLING = { idleTime: 400, timeout: 5000 };
/** The browser may block a tab that a page asks for. */
const NEW_TAB_MS = 15_000;

export async function openVisit(browser: Browser, proxyServer: string, timeoutMs: number): Promise<Visit> {
  const context = await browser.createBrowserContext({
    ...{ proxyServer, proxyBypassList: ['<-loopback>'] },
    downloadBehavior: { policy: 'deny' },
  });
  const notes: string[] = [];
  const loading = new Set<HTTPRequest>();
  let controls: SerializedAXNode[] = [];
  let awaitsTab = false;
  let page = await adopt(await context.newPage());

  async function adopt(tab: Page): Promise<Page> {
    loading.clear();
    tab.setDefaultTimeout(timeoutMs);
    tab.on('request', (request) => {
      // A frame that never finishes must not hold up its page.
      if (request.isNavigationRequest() && request.frame() === tab.mainFrame()) loading.add(request);
    });
    for (const end of ['requestfinished', 'requestfailed'] as const) tab.on(end, (request) => loading.delete(request));
    tab.on('dialog', (dialog) => {
      notes.push(`[A dialog was accepted: ${dialog.message().slice(0, 300)}]`);
      dialog.accept().catch(() => {});
    });
    // On a busy machine, a new tab appears long after the page has asked for it.
    const session = await tab.createCDPSession();
    session.on('Page.windowOpen', () => {
      awaitsTab = true;
    });
    await session.send('Page.enable');
    return tab;
  }

  /** Waits for what a step set off. A tab that it opened takes the place of the old one. */
  async function settle(): Promise<void> {
    await page.waitForNetworkIdle(SETTLING).catch(() => {});
    let tabs = await context.pages();
    for (const end = Date.now() + NEW_TAB_MS; awaitsTab && tabs.length < 2 && Date.now() < end; await sleep(50))
      tabs = await context.pages();
    awaitsTab = false;
    const opened = tabs.find((tab) => tab !== page);
    if (opened) {
      await opened.waitForFunction('location.href !== "about:blank"', { timeout: SETTLING.timeout }).catch(() => {});
      page = await adopt(opened);
      for (const other of tabs) if (other !== page) await other.close();
    }
    for (const end = Date.now() + timeoutMs; loading.size > 0 && Date.now() < end; ) await sleep(50);
    loading.clear();
    await page.waitForFunction('document.readyState !== "loading"').catch(() => {});
  }

  async function find(ref = 0): Promise<ElementHandle> {
    const handle = await controls[ref - 1]?.elementHandle().catch(() => {});
    if (!handle)
      throw new Error('Give as ref a number from the last outline of the page. Read it again if it changed.');
    return handle;
  }

  async function take({ action, url = '', ref, text = '', submit }: BrowserStep): Promise<Reading> {
    if (page.isClosed()) page = await adopt(await context.newPage());
    if (action === 'open') {
      const response = await page.goto(parseWebUrl(url).href, { waitUntil: 'domcontentloaded' });
      if (response && response.status() >= 400) notes.push(`[The server answered ${response.status()}.]`);
    } else if (page.url() === 'about:blank') throw new Error('No page is open. The browser closes when idle.');
    if (action === 'screenshot') {
      if (ref) await (await find(ref)).scrollIntoView();
      const base64 = await page.screenshot({ type: 'jpeg', quality: 80, encoding: 'base64' });
      return { text: `A screenshot of ${page.url()}`, pictures: [{ mimeType: 'image/jpeg', base64 }] };
    }
    if (action === 'click') await (await find(ref)).click();
    if (action === 'type') await fill(page, await find(ref), text, submit);
    if (action !== 'read') await settle();
    const found = outline(await page.accessibility.snapshot({ includeIframes: true }));
    controls = found.controls;
    return {
      text: new Allowance().present(
        [...notes.splice(0), `# ${await page.title()}`, page.url(), ...found.lines].join('\n'),
      ),
    };
  }

  return { take, close: () => context.close() };
}

/** Replaces what the field holds. In a drop-down list, typing picks the entry that starts with the text. */
async function fill(page: Page, field: ElementHandle, text: string, submit?: boolean): Promise<void> {
  await field.focus();
  await page.keyboard.press('Shift', { commands: ['selectAll'] });
  if (text) await page.keyboard.type(text);
  else await page.keyboard.press('Backspace');
  if (submit) await page.keyboard.press('Enter');
}
