import { KEY_NAMES, KEYS, type KeySpec } from '../../contract/settings/keys.ts';
import { groupBySection } from '../../contract/settings/templates.ts';

/** The part of docs/reference/settings.md that comes from the key table. */
export function renderReference(): string {
  const sections = groupBySection(KEY_NAMES).map(([title, keys]) => [
    `### ${title}`,
    '',
    '| Key | File | Meaning | When blank | A change is |',
    '| --- | --- | --- | --- | --- |',
    ...keys.map((key) => `| \`${key}\` | ${describe(KEYS[key]).join(' | ')} |`),
  ]);
  return sections.map((lines) => lines.join('\n')).join('\n\n');
}

function describe(spec: KeySpec): string[] {
  const meaning = [spec.about, spec.example && `Example: \`${spec.example}\`.`, spec.secret && 'Secret.'];
  const blank = spec.required
    ? 'a new install needs it'
    : (spec.whenBlank ?? (spec.default ? `\`${spec.default}\`` : 'unset'));
  return [
    spec.alsoInSystemEnv ? 'both' : spec.file,
    meaning.filter(Boolean).join(' '),
    blank,
    spec.inChat ? 'live, also from the chat' : (spec.kept?.[0] ?? 'not kept'),
  ];
}
