import type { ZodMiniType } from 'zod/mini';

export type FileName = 'setup.txt' | 'system.env';

/** live: at once. service: the assistant restarts. trial: the machine restarts into a new boot environment. */
export type Effect = 'live' | 'service' | 'trial';

/** The assistant reads its .env, the host its configuration files, and the backup its settings.env. */
export type Reader = 'assistant' | 'host' | 'backup';

/** One row of the key table: all that the reader, the templates and the reference page know of a key. */
export interface KeySpec {
  /** The file that the key belongs in. It works in the other one too. */
  file: FileName;
  /** The heading that it stands under. */
  section: string;
  about: string;
  /** Validates and normalises a non-blank value. Its messages follow the key's name and never quote the value. */
  schema: ZodMiniType<string, string>;
  /** A warning about a valid value, worded like the schema's messages. */
  advise?: (value: string) => string | undefined;
  /** '' where there is none, or where it follows from other keys. */
  default: string;
  /** What a blank line means, where `default` does not say it. */
  whenBlank?: string;
  example?: string;
  secret: boolean;
  /** Set if an install keeps the setting: how a change takes effect, and then who reads it. */
  kept?: [Effect, ...Reader[]];
  /** The operator may change it from the chat. It must be `live`, and no way to root, the network or the disks. */
  inChat?: true;
  /** A new install can't do without it. */
  required?: boolean;
  /** The template carries a value. */
  prefilled?: boolean;
  /** Free text: `#` starts no comment, and inner spaces are kept. */
  verbatim?: boolean;
  list?: boolean;
  /** Only a record of where the file came from, so no value is an error. */
  informative?: boolean;
  /** In system.env's template as well. */
  alsoInSystemEnv?: boolean;
}

type Row = Omit<KeySpec, 'file' | 'section' | 'default' | 'secret'> & Partial<Pick<KeySpec, 'default' | 'secret'>>;

export function defineSection<K extends string>(
  file: FileName,
  section: string,
  rows: Record<K, Row>,
): Record<K, KeySpec> {
  const specs = Object.entries<Row>(rows).map(([key, row]) => [
    key,
    { file, section, default: '', secret: false, ...row },
  ]);
  return Object.fromEntries(specs);
}
