import { MEDIA } from '../../../contract/media.ts';
import { parseJson } from '../../../contract/parse-json.ts';
import { INSTALLED } from '../../../contract/paths.ts';
import type { Machine } from '../../machine/machine.ts';
import { readTrust } from '../../stick/image/fetch-release.ts';
import { withMountedImage } from '../../stick/image/mount.ts';
import { discardImages, obtainImage } from '../../stick/image/obtain.ts';
import { readManifest } from '../../stick/verify-media.ts';
import type { Summary } from '../../summary/summary.ts';
import { withDownloads } from '../../system/updates/change-packages.ts';
import { openInstall, type Running } from '../../trial/open-install.ts';
import { prepareTrial } from './prepare-trial.ts';
import { runTask, summarise } from './run-task.ts';

/** What a running release calls in a later one's installer, so it never changes: see docs/contributing/formats.md. */
export const IMAGE_COMMAND = 'upgrade-running-machine';

/** The two things that a rehearsal does in a way of its own. */
export interface ImageHost {
  /** Lends a real folder for the download. */
  withFolder<T>(running: Running, use: (folder: string) => Promise<T>): Promise<T>;
  /** Has the installer in an image file prepare the trial. */
  runInstaller(machine: Machine, file: string): Promise<Summary>;
}

const THIS_MACHINE: ImageHost = {
  withFolder: (running, use) => withDownloads(running, 'image', use),
  runInstaller: (machine, file) => withMountedImage(machine, file, (media) => callInstaller(machine, media)),
};

/** `update --from` */
export function upgradeMachine(
  machine: Machine,
  { from, host = THIS_MACHINE }: { from: string; host?: ImageHost },
): Promise<Summary> {
  return runTask(machine, 'upgrade', (running, summary) =>
    host.withFolder(running, async (folder) => {
      const trust = await readTrust(machine.files);
      const { file, warnings } = await obtainImage(from, { trust, folder, say: machine.say });
      try {
        const result = await host.runInstaller(machine, file);
        Object.assign(summary, result, { warnings: [...warnings, ...result.warnings] });
      } finally {
        await discardImages(folder).catch(() => undefined);
      }
    }),
  );
}

/** The other side: this installer is the one in the image at `media`, and an earlier release is running. */
export async function upgradeFromMedia(machine: Machine, media: string): Promise<Summary> {
  return summarise(await openInstall(machine), async (running, summary) => {
    const image = { manifest: await readManifest(machine, media), media };
    await prepareTrial(running, summary, { task: 'upgrade', image });
  });
}

/** It prints its progress, and then its summary as one line of JSON. */
export async function callInstaller(machine: Machine, media: string): Promise<Summary> {
  const own = `${media}/${MEDIA.runtime}`;
  // A link names the Node of the image's live system.
  const runtime = (await machine.files.kind(own)) === 'link' ? `${INSTALLED.programs}/runtime` : own;
  const env = {
    BUN_OPTIONS: '--no-install --no-env-file --config=/dev/null',
    BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
    BUN_JSC_useJIT: '0',
  };
  const onLine = (line: string): void => void (line.startsWith('{') || machine.say(line));
  const argv = [runtime, `${media}/dist/clawdie-install.js`, IMAGE_COMMAND, media];
  const { status, stdout, stderr } = await machine.run(argv, { env, onLine });
  const summary = parseJson(stdout.trim().split('\n').at(-1) ?? '') as Summary | undefined;
  if (summary?.outcome) return summary;
  const said = stderr.trim().split('\n').slice(0, 3).join(' ') || `exit status ${status}`;
  throw new Error(`The image's installer did not run here (${said}). Flash the image to a stick, and boot that.`);
}
