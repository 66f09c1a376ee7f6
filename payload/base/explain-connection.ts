import { clip } from './format.ts';
import { describeError } from './logger.ts';

const CAUSES: [RegExp, string][] = [
  [/ENOTFOUND|EAI_AGAIN|EDNS|getaddrinfo/i, 'was not found. Check its name, and that this machine is online.'],
  [
    /CERT|SELF.SIGNED|UNABLE_TO_VERIFY|ALTNAME/i,
    'has a certificate that I cannot trust. Check its name. If it is your own server, give it a certificate from a public authority.',
  ],
  [
    /ECONNREFUSED|ConnectionRefused|E(HOST|NET)UNREACH/i,
    'takes no connection. Check its name and port, or try again later.',
  ],
  [
    /STARTTLS|WRONG.VERSION.NUMBER|ERR_SSL|ETLS/i,
    'offers no encryption there, and I send no password without it. Check the port.',
  ],
  [/TIME.?OUT|TIMEDOUT|timed out/i, 'did not answer in time. Try again later.'],
];

/** Why a server of a person's own choosing could not be used, as sentences for that person. */
export function explainConnection(server: string, error: unknown): string {
  const signs: string[] = [];
  for (let cause = error; cause instanceof Error && signs.length < 5; cause = cause.cause)
    signs.push(`${(cause as NodeJS.ErrnoException).code} ${cause.name} ${cause.message}`);
  const known = CAUSES.find(([pattern]) => pattern.test(signs.join(' ')))?.[1];
  return `${server} ${known ?? `failed: ${clip(describeError(error), 200)}`}`;
}
