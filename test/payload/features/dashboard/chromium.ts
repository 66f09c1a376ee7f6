import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'chrome'];

export const CHROMIUM =
  process.env.CHROMIUM ||
  process.env.PATH.split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find(existsSync);

/** Pages of the browser's own, which it loads for each window and no test sees. They take a third of a short test's time. */
const UNSEEN = 'WebUIOmniboxPopup,WebUIOmniboxAimPopup';
/** Chromium obeys only the last --disable-features, so this repeats Playwright's. Several of these would call Google. */
const PLAYWRIGHTS = [
  'AimEnabled,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch',
  'HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,PaintHolding,ThirdPartyStoragePartitioning',
  'AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose',
];

export function launchChromium(executablePath = CHROMIUM) {
  const offNetwork = ['--disable-background-networking', '--disable-component-update', '--disable-sync'];
  const cheaper = ['--disable-gpu', '--disable-software-rasterizer', `--disable-features=${[UNSEEN, ...PLAYWRIGHTS]}`];
  return chromium.launch({
    executablePath,
    args: ['--disable-quic', '--no-first-run', ...cheaper, ...offNetwork],
  });
}
