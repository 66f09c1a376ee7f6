import { type FileName, type Given, KEY_NAMES, KEYS, type Key } from './keys.ts';

const INTRODUCTIONS: Record<FileName, string> = {
  'setup.txt': 'Clawdie: fill in these four lines, save as plain text, and boot from this stick.',
  'system.env': "Clawdie: this machine's hardware. Every line is optional, and inspect can fill them in.",
};

const BLANK_LINES =
  'Everything below is optional. A blank line means its default on a new machine, and "keep what is there" on ' +
  'one that has Clawdie. Type each value directly after its = sign; it needs no quotes.';

/** The commented file that a new stick carries. ASCII with CRLF, so that every editor shows it rightly. */
export function renderTemplate(file: FileName, build: { release: string; commit?: string }): string {
  const stamps: Given = { ISO_RELEASE: build.release, ISO_GIT_COMMIT: build.commit };
  const assign = (key: Key) => `${key}=${stamps[key] ?? (KEYS[key].prefilled ? KEYS[key].default : '')}`;
  const sections = groupBySection(KEY_NAMES.filter((key) => isInTemplate(key, file)));
  const top = file === 'setup.txt' ? (sections.shift()?.[1] ?? []) : [];

  const lines = [...comment(INTRODUCTIONS[file]), ...top.map(assign), ''];
  if (top.length > 0) lines.push(...top.flatMap((key) => comment(`${key}: ${describe(key)}`, '  ')), '');
  lines.push(...comment(BLANK_LINES), '');
  for (const [title, keys] of sections) {
    lines.push(`# --- ${title} ---`, '');
    for (const key of keys) lines.push(...comment(describe(key)), assign(key), '');
  }
  return lines.join('\r\n');
}

export function groupBySection(keys: Key[]): [string, Key[]][] {
  const titles = new Set(keys.map((key) => KEYS[key].section));
  return [...titles].map((title) => [title, keys.filter((key) => KEYS[key].section === title)]);
}

function isInTemplate(key: Key, file: FileName): boolean {
  return KEYS[key].file === file || (file === 'system.env' && KEYS[key].alsoInSystemEnv === true);
}

function describe(key: Key): string {
  const spec = KEYS[key];
  const blank = spec.prefilled ? '' : (spec.whenBlank ?? spec.default);
  return [spec.about, spec.example && `Example: ${spec.example}.`, blank && `Default: ${blank}.`]
    .filter(Boolean)
    .join(' ');
}

function comment(text: string, hangingIndent = ''): string[] {
  const lines = text.match(/\S.{0,83}(?= |$)/g) ?? [];
  return lines.map((line, index) => `# ${index > 0 ? hangingIndent : ''}${line}`);
}
