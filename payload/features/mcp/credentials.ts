import {
  type AuthProvider,
  auth,
  computeScopeUnion,
  extractWWWAuthenticateParams,
  InsufficientScopeError,
  isStrictScopeSuperset,
  OAuthError,
  refreshAuthorization,
  SdkHttpError,
  UnauthorizedError,
} from '@modelcontextprotocol/client';
import type { McpServer } from '../../config/schema/mcp.ts';
import { openLoginStore } from './login-store.ts';
import type { Needs } from './needs.ts';
import { createOAuthClient } from './oauth-client.ts';

/** What a server said about the login that it wants. */
export interface Challenge {
  resourceMetadataUrl?: URL;
  scope?: string;
  /** The present login is good, but does not allow this. */
  wantsMore?: boolean;
}

export interface Credentials extends AuthProvider {
  /** Undefined unless a person's login would cure this error. */
  findChallenge(error: unknown): Promise<Challenge | undefined>;
}

const ENDS_A_LOGIN = /^(invalid_(grant|client|token|request|scope)|unauthorized_client|access_denied)$/;

/** Whether each person logs in for themselves. Otherwise clawdie.json holds what the server wants. */
export function takesLogins({ url, headers = {}, oauth }: McpServer): boolean {
  const hasHeader = Object.keys(headers).some((name) => /^authorization$/i.test(name));
  return Boolean(url) && !hasHeader && oauth?.grant !== 'client_credentials';
}

/** Supplies the owner's token, and renews it when the server refuses it. It never starts a login. */
export function openCredentials(needs: Needs, owner: string, name: string, settings: McpServer) {
  if (settings.oauth?.grant === 'client_credentials') return openMachineCredentials(needs, settings);
  if (!takesLogins(settings)) return undefined;
  const store = openLoginStore(needs, owner, name, settings);
  let last: Challenge = {};
  // A refresh token may count only once, so requests that fail together share one renewal.
  let renewing: Promise<void> | undefined;

  async function renew(): Promise<void> {
    const { grant, refresh: refreshToken } = await store.read();
    const { named, provider, fetchFn } = await createOAuthClient(needs, settings);
    const clientInformation = grant?.client ?? named;
    if (!grant || !refreshToken || !clientInformation) throw new UnauthorizedError();
    const tokens = await refreshAuthorization(grant.authorizationServerUrl, {
      ...{ clientInformation, refreshToken, fetchFn, metadata: grant.metadata, resource: grant.resource },
      addClientAuthentication: provider.addClientAuthentication,
    }).catch((error) => {
      // An outage of the login service must not end the login.
      if (!(error instanceof OAuthError && ENDS_A_LOGIN.test(error.code))) throw error;
    });
    // Unless the person has logged in or out meanwhile.
    if ((await store.read()).refresh !== refreshToken) return;
    await store.write({ grant, refresh: tokens?.refresh_token, access: tokens?.access_token });
    if (!tokens) throw new UnauthorizedError();
  }

  const credentials: Credentials = {
    token: store.readAccess,
    onUnauthorized({ response }) {
      const { resourceMetadataUrl, scope } = extractWWWAuthenticateParams(response);
      last = { resourceMetadataUrl, scope };
      renewing ??= renew().finally(() => {
        renewing = undefined;
      });
      return renewing;
    },
    async findChallenge(error) {
      if (isUnauthorized(error)) return last;
      if (!(error instanceof InsufficientScopeError)) return undefined;
      const asked = (await store.read()).grant?.scope;
      const scope = computeScopeUnion(asked, error.requiredScope);
      // To ask for the same again would go round for ever.
      if (!isStrictScopeSuperset(scope, asked)) return undefined;
      return { resourceMetadataUrl: error.resourceMetadataUrl, scope, wantsMore: true };
    },
  };
  return credentials;
}

/** For trying a token before it is kept. */
export function presentToken(token: string): Credentials {
  return { token: async () => token, findChallenge: async (error) => (isUnauthorized(error) ? {} : undefined) };
}

function isUnauthorized(error: unknown): boolean {
  return error instanceof UnauthorizedError || (error instanceof SdkHttpError && error.status === 401);
}

function openMachineCredentials(needs: Needs, settings: McpServer): Credentials {
  let token: string | undefined;
  return {
    token: async () => token,
    async onUnauthorized({ response, serverUrl }) {
      const { resourceMetadataUrl, scope } = extractWWWAuthenticateParams(response);
      const { provider, gathered, fetchFn } = await createOAuthClient(needs, settings);
      await auth(provider, { serverUrl, resourceMetadataUrl, scope: settings.oauth?.scope ?? scope, fetchFn });
      token = gathered.tokens?.access_token;
      needs.redactor.add(token);
    },
    findChallenge: async () => undefined,
  };
}
