import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Env, isInstalled } from '../base/environment.ts';
import type { LoadedConfig } from '../config/load.ts';

const PROGRAMS = 'curl fetch wget git jq python3 perl node npm sqlite3 ffmpeg magick pandoc rg cc make'.split(' ');
/** FreeBSD's package calls it chrome. */
const BROWSERS = ['chromium', 'chrome', 'chromium-browser', 'google-chrome'];
/** The jails see the same /usr, so the gateway can look without asking the worker. */
const WORKER_PATH = '/bin:/usr/bin:/usr/local/bin';
/** The operator may install a package at any time. */
const FRESH_MS = 60_000;

let known: { path: string; at: number; line: string } | undefined;

/** A line for the system prompt about the programs that `exec` finds. */
export function describeToolbox(env: Env): string {
  const path = findPath(env);
  if (known?.path === path && Date.now() - known.at < FRESH_MS) return known.line;
  const found = PROGRAMS.filter((name) => hasProgram(env, name));
  const runtime = isInstalled(env) ? 'js' : found.includes('node') ? 'node' : process.execPath;
  const programs = found.length > 0 ? `Besides the base system, exec has: ${found.join(', ')}. ` : '';
  known = {
    path,
    at: Date.now(),
    line: `${programs}Run JavaScript with \`${runtime} FILE\` or \`${runtime} -e CODE\`.`,
  };
  return known.line;
}

/** Whether `exec` finds it. */
export function hasProgram(env: Env, name: string): boolean {
  const folders = findPath(env).split(delimiter).filter(Boolean);
  return !name.includes('/') && folders.some((folder) => existsSync(join(folder, name)));
}

/** The Chromium that the settings name, or else the one that is installed. */
export function findBrowser({ config: { browser }, env }: Pick<LoadedConfig, 'config' | 'env'>): string | undefined {
  if (!browser.enabled) return undefined;
  const folders = findPath(env).split(delimiter).filter(Boolean);
  const places = BROWSERS.flatMap((name) => folders.map((folder) => join(folder, name)));
  return browser.executablePath ?? places.find((place) => existsSync(place));
}

function findPath(env: Env): string {
  return isInstalled(env) ? WORKER_PATH : (env.PATH ?? '');
}
