import { explainConnection } from '../../base/explain-connection.ts';
import { readCapped } from '../../base/read-capped.ts';

export class LoginRefused extends Error {}

/** `site` is the address that the person gave, or one that it led to. */
export interface Login {
  site: string;
  user: string;
  password: string;
}

const PATIENCE_MS = 60_000;
const MOST_BYTES = 30 * 2 ** 20;
const MOST_REDIRECTS = 5;

/** A fetch that uses only HTTPS, gives the password to no other site, and names no more of an address than its host. */
export function createRequester(login?: Login, stop?: AbortSignal) {
  return async function request(address: string | URL | Request, init: RequestInit = {}): Promise<Response> {
    let url = new URL(String(address));
    for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
      if (url.protocol !== 'https:')
        throw new Error(`${url.host} is not reached by https:// there, and I use nothing else.`);
      const headers = new Headers(init.headers);
      if (login) {
        if (!isSameSite(url, new URL(login.site)))
          throw new Error(
            `The server sent me on to ${url.host}, which does not get your password unless you connect to it yourself.`,
          );
        headers.set('authorization', `Basic ${Buffer.from(`${login.user}:${login.password}`).toString('base64')}`);
      }
      const signal = AbortSignal.any([AbortSignal.timeout(PATIENCE_MS), ...(stop ? [stop] : [])]);
      const { response, body } = await fetch(url, { ...init, headers, signal, redirect: 'manual' })
        .then(async (response) => ({ response, body: await readCapped(response, MOST_BYTES) }))
        .catch((error) => {
          throw new Error(explainConnection(url.host, error).replaceAll(url.href, url.host));
        });
      const { status } = response;
      if (login && status === 401) throw new LoginRefused(`${url.host} refused the password.`);
      const next = status >= 300 && status < 400 && response.headers.get('location');
      // tsdav follows the redirect of a well-known address itself, since it needs to know where that leads.
      if (!next || init.redirect === 'manual')
        return new Response(body.length > 0 ? new Uint8Array(body) : null, { status, headers: response.headers });
      url = new URL(next, url);
    }
    throw new Error(`${url.host} redirects in circles.`);
  };
}

/** iCloud keeps each person's calendars on a numbered host beside the one that they log in to. */
function isSameSite({ hostname }: URL, site: URL): boolean {
  const isApple = [hostname, site.hostname].every((name) => name.endsWith('.icloud.com'));
  return hostname === site.hostname || hostname.endsWith(`.${site.hostname}`) || isApple;
}
