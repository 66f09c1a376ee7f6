import { createPrivateKey } from 'node:crypto';
import {
  createPrivateKeyJwtAuth,
  type FetchLike,
  type OAuthClientProvider,
  type OAuthDiscoveryState,
  type StoredOAuthClientInformation,
  type StoredOAuthTokens,
} from '@modelcontextprotocol/client';
import type { McpServer } from '../../config/schema/mcp.ts';
import { resolveSecret } from '../../config/secrets/resolve.ts';
import { REDIRECT_URL } from './addresses.ts';
import type { Needs } from './needs.ts';

/** What the SDK hands us in the course of one login. */
interface Gathered {
  client?: StoredOAuthClientInformation;
  discovery?: OAuthDiscoveryState;
  resource?: string;
  verifier?: string;
  link?: URL;
  tokens?: StoredOAuthTokens;
}

export type OAuthClient = Awaited<ReturnType<typeof createOAuthClient>>;

const PATIENCE_MS = 20_000;

/** Clawdie as the client of a server's login service. It stores nothing, so a login that fails leaves the last one whole. */
export async function createOAuthClient(needs: Needs, { url = '', oauth }: McpServer, state = '') {
  const reveal = async (given: NonNullable<McpServer['oauth']>['clientSecret']) => {
    const secret = given && (await resolveSecret(given, needs.config, needs.env));
    needs.redactor.add(secret);
    return secret;
  };
  const [secret, privateKey] = [await reveal(oauth?.clientSecret), await reveal(oauth?.privateKey)];
  const named = oauth?.clientId
    ? { client_id: oauth.clientId, client_secret: secret, issuer: oauth.issuer }
    : undefined;
  const gathered: Gathered = {};
  const keep =
    <Key extends keyof Gathered>(key: Key) =>
    (value: Gathered[Key]) => {
      gathered[key] = value;
    };
  const isForMachine = oauth?.grant === 'client_credentials';

  const provider: OAuthClientProvider = {
    sdkLogger: {},
    redirectUrl: isForMachine ? undefined : REDIRECT_URL,
    clientMetadata: {
      client_name: 'Clawdie',
      redirect_uris: [REDIRECT_URL],
      grant_types: isForMachine ? ['client_credentials'] : ['authorization_code', 'refresh_token'],
      response_types: ['code'],
      token_endpoint_auth_method: 'none',
    },
    state: () => state,
    clientInformation: () => named ?? gathered.client,
    saveClientInformation: named ? undefined : keep('client'),
    tokens: () => undefined,
    saveTokens: keep('tokens'),
    codeVerifier: () => gathered.verifier ?? '',
    saveCodeVerifier: keep('verifier'),
    discoveryState: () => gathered.discovery,
    saveDiscoveryState: keep('discovery'),
    saveResourceUrl: keep('resource'),
    redirectToAuthorization: (link) => keep('link')(checkAddress(link, url)),
    addClientAuthentication: named && privateKey ? signAs(named.client_id, privateKey) : undefined,
    prepareTokenRequest: isForMachine
      ? (scope) => new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) })
      : undefined,
  };
  // The server's own headers do not go along.
  const fetchFn: FetchLike = async (target, init) =>
    fetch(checkAddress(new URL(target), url), { ...init, signal: AbortSignal.timeout(PATIENCE_MS) });
  return { provider, gathered, named, fetchFn };
}

/** The server chooses these addresses, and must not steer the gateway or the phone to other devices of the home. */
function checkAddress(target: URL, serverUrl: string): URL {
  const server = new URL(serverUrl);
  if (target.protocol === 'https:' || (target.protocol === server.protocol && target.hostname === server.hostname))
    return target;
  throw new Error(`Its login leads to ${target.protocol}//${target.host}, which does not use HTTPS.`);
}

function signAs(id: string, privateKey: string) {
  const alg = createPrivateKey(privateKey).asymmetricKeyType === 'ec' ? 'ES256' : 'RS256';
  return createPrivateKeyJwtAuth({ issuer: id, subject: id, privateKey, alg });
}
