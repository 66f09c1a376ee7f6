import { type FileName, type Given, KEY_NAMES, KEYS, type Key } from './keys.ts';

const INTRODUCTIONS: Record<FileName, string> = {
  'setup.txt': 'Clawdie: fill in these four lines, save as plain text, and boot from this stick.',
  'system.env': "Clawdie: this machine's hardware. Inspect can fill these lines in.",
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
  if (top.length > 0)
    lines.push(...top.flatMap((key) => [`# ${key}`, ...explain(key).map((line) => line.replace('#', '#  '))]), '');
  lines.push(...comment(BLANK_LINES), '');
  for (const [title, keys] of sections) {
    lines.push(`# --- ${title} ---`, '');
    for (const key of keys) lines.push(...explain(key), assign(key), '');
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

function explain(key: Key): string[] {
  const spec = KEYS[key];
  const blank = spec.prefilled ? '' : (spec.whenBlank ?? spec.default);
  return [spec.about, spec.example && `Example: ${spec.example}`, blank && `Default: ${blank}`].flatMap((text) =>
    comment(text ?? ''),
  );
}

function comment(text: string): string[] {
  return (text.match(/\S.{0,87}(?= |$)/g) ?? []).map((line) => `# ${line}`);
}
