import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { CHROMIUM, launchChromium } from '../../payload/features/dashboard/chromium.ts';

export const PAGE = resolve(import.meta.dirname, '../../../dist/setup.html');

/** One Chromium for the file. A test fails if the page throws, breaks its policy, or asks for anything off loopback. */
export function useBrowser() {
  const root = mkdtempSync(join(tmpdir(), 'clawdie-page-'));
  const complaints = [];
  const requests = [];
  let page;
  let stick;
  let canSave;
  let picked;

  beforeAll(async () => {
    if (!CHROMIUM) return;
    const browser = await launchChromium();
    page = await browser.newPage({ timezoneId: 'Europe/Ljubljana', locale: 'sl-SI' });
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => complaints.push(error.message));
    page.on('console', (message) => /Content Security Policy/i.test(message.text()) && complaints.push(message.text()));
    page.on('dialog', (dialog) => dialog.accept());
    page.on('request', (request) => /^http/.test(request.url()) && requests.push(request.url()));
    await page.route(
      /^https?:\/\/(?!127\.0\.0\.1:)/,
      (route) => complaints.push(route.request().url()) && route.abort(),
    );
    await page.exposeFunction('onDisk', (action, path, bytes) => {
      if (action === 'pick') return [picked, basename(picked)];
      return action === 'read' ? [...readFileSync(path)] : writeFileSync(path, Buffer.from(bytes));
    });
    return () => browser.close();
  });
  beforeEach(({ skip }) => skip(!CHROMIUM, 'needs chromium on PATH or in CHROMIUM'));
  afterEach(() => expect(complaints.splice(0)).toEqual([]));
  afterAll(() => rmSync(root, { recursive: true, force: true }));

  const owner = {
    get page() {
      return page;
    },
    requests,
    path: (name) => join(stick, name),
    read: (name = 'setup.txt') => readFileSync(join(stick, name)),
    write: (name, content) => writeFileSync(join(stick, name), content),
    /** Opens the page from a folder that is a stick's volume, or from a new one with these files. */
    async visit(files, { hasFileApi = true } = {}) {
      stick = typeof files === 'string' ? files : mkdtempSync(join(root, 'stick-'));
      if (stick !== files) {
        copyFileSync(PAGE, join(stick, 'setup.html'));
        for (const [name, content] of Object.entries(files)) owner.write(name, content);
      }
      canSave = hasFileApi;
      requests.length = 0;
      await page.goto(pathToFileURL(join(stick, 'setup.html')).href);
      await page.evaluate(replacePickers, hasFileApi);
      await owner.see('1. Open your settings');
    },
    /** Presses a button that asks for a file, and picks one from the stick. */
    async pick(button, name, isPlain = !canSave) {
      picked = join(stick, name);
      const chooser = isPlain && page.waitForEvent('filechooser');
      await owner.press(button);
      if (chooser) await (await chooser).setFiles(picked);
    },
    async open(name = 'setup.txt') {
      await owner.pick('Open setup.txt', name);
      await owner.see(`You are editing ${name}`);
    },
    /** Without the file API, it does as the page says: it moves the download to the stick. */
    async save(name = 'setup.txt') {
      picked = join(stick, name);
      const download = !canSave && page.waitForEvent('download');
      await owner.press(/^Save$/);
      if (!download) return owner.see(`${name} is saved.`);
      await owner.see('Move it from your Downloads folder to the drive named CLAWDIE');
      await (await download).saveAs(join(stick, (await download).suggestedFilename()));
    },
    press: (name) => page.getByRole('button', { name }).first().click(),
    see: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    textOf: (selector) => page.locator(selector).innerText(),
    async fill(values) {
      for (const [key, value] of Object.entries(values)) {
        const field = page.locator(`#${key}`);
        const isList = await field.evaluate((it) => {
          it.closest('details')?.setAttribute('open', '');
          return it.tagName === 'SELECT';
        });
        await (isList ? field.selectOption(value) : field.fill(value));
      }
    },
    disk: (serial) =>
      page
        .getByRole('group')
        .filter({ hasText: `serial ${serial}` })
        .first(),
  };
  return owner;
}

/** No test can work the system's own file dialogs, so the pickers give handles that reach the real file through Node. */
function replacePickers(hasFileApi) {
  if (typeof window.showOpenFilePicker !== 'function') throw new Error('This Chromium has no file API on file://.');
  const pick = async () => {
    const [path, name] = await window.onDisk('pick');
    return {
      name,
      getFile: async () => new File([new Uint8Array(await window.onDisk('read', path))], name),
      async createWritable() {
        if (window.isWriteDenied) throw new DOMException('Denied.', 'NotAllowedError');
        const bytes = [];
        return { write: async (more) => bytes.push(...more), close: () => window.onDisk('write', path, bytes) };
      },
    };
  };
  window.showOpenFilePicker = hasFileApi ? async () => [await pick()] : undefined;
  window.showSaveFilePicker = hasFileApi ? pick : undefined;
}
