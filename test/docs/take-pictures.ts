// Takes the manual's pictures in Chromium, from the built programs: npm run pictures
import { copyFile, mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { TEMPLATE } from '../installer/setup-page/sticks.ts';
import { CHROMIUM, launchChromium } from '../payload/features/dashboard/chromium.ts';
import { EMAIL, LOGIN_ENV, PASSWORD } from '../payload/features/dashboard/visitor.ts';
import { startRecordedHost } from '../payload/host/hostd/recorded-host.ts';
import { startAssistant } from '../stand-ins/assistant.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { ROOT } from './pages.ts';

const WINDOWS = { name: 'nda0', size: '256G', serial: 'WD2107A', model: 'WDC PC SN530', holds: 'windows' };
const TASKS = [
  'cron 0 7 * * * Tell me my day and what mail needs an answer',
  'at tomorrow 18:00 Remind me to take the bins out',
  'cron 0 9 * * 6 Check the price of the train tickets',
];

const toPicture = (name) => ({ path: join(ROOT, 'docs/pictures', `${name}.png`), animations: 'disabled' });

if (!CHROMIUM) throw new Error('Put chromium on PATH, or its path in CHROMIUM.');
const browser = await launchChromium();
try {
  await showSetupPage();
  await showDashboard();
} finally {
  await browser.close();
}

/** On a new stick, and again after a machine that holds Windows has refused. */
async function showSetupPage() {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-pictures-'));
  const page = await browser.newPage({ viewport: { width: 800, height: 2400 }, timezoneId: 'Europe/London' });
  // Without its picker the page uses a plain file input, which a script can answer.
  await page.addInitScript('window.showOpenFilePicker = undefined');
  const photograph = (heading, name) =>
    page.locator('section', { has: page.getByRole('heading', { name: heading }) }).screenshot(toPicture(name));
  async function open(stick) {
    await page.goto(pathToFileURL(join(stick, 'setup.html')).href);
    const chooser = page.waitForEvent('filechooser');
    await page.getByRole('button', { name: 'Open setup.txt', exact: true }).click();
    await (await chooser).setFiles(join(stick, 'setup.txt'));
    await page.getByText('You are editing setup.txt').waitFor();
  }

  try {
    await copyFile(join(ROOT, 'dist/setup.html'), join(folder, 'setup.html'));
    await writeFile(join(folder, 'setup.txt'), TEMPLATE);
    await open(folder);
    await photograph('2. Fill in the four lines', 'setup-lines');

    const [machine, dir] = [join(folder, 'machine.json'), join(folder, 'rehearsal')];
    await writeFile(machine, JSON.stringify({ disks: [WINDOWS] }));
    const flags = ['--setup', join(ROOT, 'examples/setup.txt'), '--machine', machine, '--dir', dir, '--no-start'];
    await execa(process.execPath, [join(ROOT, 'dist/clawdie-install.js'), 'rehearse', ...flags], { reject: false });
    await open(join(dir, 'media'));
    await page.getByLabel('Erase this disk and use it').click();
    await page.getByLabel(/I understand/).check();
    await page.getByRole('button', { name: /^Erase WDC/ }).click();
    await page.getByText('It installs Clawdie.').waitFor();
    await photograph('3. Choose the disks', 'setup-disks');
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** The real gateway, on a host that replays FreeBSD's recorded answers. */
async function showDashboard() {
  const [postgres, host] = await Promise.all([startPostgres(), startRecordedHost()]);
  let assistant;
  try {
    await Promise.all([host.startAllJails(), mkdir(host.folders.workspace)]);
    const env = {
      CLAWDIE_INSTALLED: '1',
      CLAWDIE_HOSTD_SOCKET: host.socket,
      CLAWDIE_WORKSPACE: host.folders.workspace,
    };
    assistant = await startAssistant({ postgres, env: { ...env, ...LOGIN_ENV, CLAWDIE_HOSTNAME: 'clawdie' } });
    await addSampleData(assistant);

    const page = await browser.newPage({ viewport: { width: 1280, height: 650 }, baseURL: assistant.ready.dashboard });
    await page.goto('/login');
    await page.locator('[name=email]').fill(EMAIL);
    await page.locator('[name=password]').fill(PASSWORD);
    await page.getByRole('button', { name: 'Log in' }).click();
    await page.getByRole('heading', { name: 'Overview' }).waitFor();
    await page.screenshot(toPicture('dashboard'));

    await page.setViewportSize({ width: 390, height: 760 });
    await page.goto('/people');
    await page.screenshot(toPicture('dashboard-people'));
  } finally {
    await assistant?.close();
    await Promise.all([host.close(), postgres.stop()]);
  }
}

async function addSampleData({ telegram, db, run, write }) {
  await telegram.ask('Hello');
  for (const task of TASKS) await telegram.ask(`/task ${task}`);
  await db.query(`insert into model_usage (at, source, provider, model, input_tokens, cost_usd)
    select now() - day * interval '1 day', 'telegram', 'openrouter', 'sample', 150000, 0.4 + day * 7 % 11 / 10.0
    from generate_series(0, 29) as day`);
  const at = new Date(Date.now() - 6 * 3_600_000).toISOString();
  const lastGood = { at, id: '4f2a91c7', bytes: 350 * 2 ** 20, addedBytes: 2 ** 20 };
  await write('backup-status.json', JSON.stringify({ target: 'BACKUP', since: at, lastGood, checkedAt: at }));
  await run(['health']);
}
