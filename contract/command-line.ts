import { EXIT, type ExitStatus, UserError } from './exit-status.ts';

export const JSON_FLAG = { type: 'boolean', describe: 'Print one JSON document' } as const;

/** For yargs' `fail`: a usage error becomes bad input, and a handler's error passes through. */
export function rejectUsage(command: string): (message: string | null, error?: Error) => never {
  return (message, error) => {
    throw message ? new UserError(`${message}\nSee ${command} --help.`) : error;
  };
}

/** How a command ends after an error. With `--json`, standard output still holds one document. */
export function describeEnding(words: string[], error: unknown, message: string): Ending {
  const status = error instanceof UserError ? error.status : EXIT.failed;
  return words.some((word) => /^--json(=true)?$/.test(word))
    ? { status, stream: 'stdout', text: `${JSON.stringify({ ok: false, message })}\n` }
    : { status, stream: 'stderr', text: `${message}\n` };
}

interface Ending {
  status: ExitStatus;
  stream: 'stdout' | 'stderr';
  text: string;
}
