import { randomBytes } from 'node:crypto';
import {
  type AuthOptions,
  auth,
  computeScopeUnion,
  IssuerMismatchError,
  OAuthError,
  RegistrationRejectedError,
} from '@modelcontextprotocol/client';
import { UserError } from '../../../contract/exit-status.ts';
import { escapeHtml } from '../../base/escape-html.ts';
import { clip } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import type { McpServer } from '../../config/schema/mcp.ts';
import type { Reply } from '../../ports/feature.ts';
import type { Challenge } from './credentials.ts';
import { openLoginStore } from './login-store.ts';
import type { Needs } from './needs.ts';
import { createOAuthClient, type OAuthClient } from './oauth-client.ts';

interface OpenLogin {
  owner: string;
  name: string;
  settings: McpServer;
  client: OAuthClient;
}

const OPEN_MINUTES = 30;
/** By `state`. They are only in memory, since a new link costs one tap. */
const openLogins = new Map<string, OpenLogin>();

/** Gives the link at which the owner logs in. Each login registers anew, since services forget their clients. */
export async function beginLogin(needs: Needs, owner: string, name: string, challenge: Challenge = {}) {
  const settings = needs.config.mcp.servers[name] as McpServer;
  const { grant } = await openLoginStore(needs, owner, name, settings).read();
  const state = randomBytes(24).toString('base64url');
  const client = await createOAuthClient(needs, settings, state);
  const known = grant?.resourceMetadataUrl ? new URL(grant.resourceMetadataUrl) : undefined;
  try {
    await findLink(client, {
      serverUrl: settings.url ?? '',
      resourceMetadataUrl: challenge.resourceMetadataUrl ?? known,
      scope: computeScopeUnion(settings.oauth?.scope, challenge.scope),
    });
  } catch (error) {
    const isClosed = error instanceof RegistrationRejectedError || /dynamic client registration/.test(String(error));
    const reason = isClosed ? 'It lets only apps that it knows log in.' : explain(error);
    return `I cannot log in to ${name}. ${reason}\n\nIf its website gives you an access token or API key, send /mcp token ${name}`;
  }
  openLogins.set(state, { owner, name, settings, client });
  setTimeout(() => openLogins.delete(state), OPEN_MINUTES * 60_000).unref();
  return describeSteps(name, client.gathered.link as URL);
}

/** Servers of 2025-03-26 describe their login at their own root, and may name an issuer that lies below it. */
async function findLink({ provider, gathered, fetchFn }: OAuthClient, options: AuthOptions): Promise<void> {
  const { origin } = new URL(options.serverUrl);
  const isOwn = (address = '') => URL.canParse(address) && new URL(address).origin === origin;
  await auth(provider, { ...options, fetchFn }).catch(async (error) => {
    if (!(error instanceof IssuerMismatchError && isOwn(error.expected) && isOwn(error.received))) throw error;
    await auth(provider, { ...options, fetchFn, skipIssuerMetadataValidation: true });
    if (!isOwn(gathered.discovery?.authorizationServerMetadata?.issuer)) throw error;
  });
}

function describeSteps(name: string, link: URL): Reply {
  const write = (address: string) =>
    [
      `To log in to ${name}:`,
      `1. Open ${address} and allow the access.`,
      '2. Your browser then says that it cannot open a page at "localhost". That is as it should be.',
      '3. Copy the whole address of that page, from the address bar or with Share, and send it to me here right away.',
    ].join('\n');
  const href = escapeHtml(link.href).replaceAll('"', '%22');
  return { text: write(link.href), html: write(`<a href="${href}">this link to ${escapeHtml(link.host)}</a>`) };
}

/** Trades the code in the address that the browser ended on for tokens. Gives the server's name. */
export async function finishLogin(needs: Needs, owner: string, query: URLSearchParams): Promise<string> {
  const state = query.get('state') ?? '';
  const open = openLogins.get(state);
  if (open?.owner !== owner || needs.config.mcp.servers[open.name] !== open.settings) {
    throw new UserError(
      'That address belongs to no login of yours that is still open. Check that you copied all of it, or send /mcp for a new link.',
    );
  }
  const { name, settings, client } = open;
  const again = `For a new link, send /mcp login ${name}`;
  const code = query.get('code');
  if (!code) {
    const reason = query.get('error') === 'access_denied' ? 'The access was not allowed' : `${name} refused the login`;
    throw new UserError(`${reason}, so nothing has changed. ${again}`);
  }
  const { provider, gathered, fetchFn } = client;
  const options = {
    serverUrl: settings.url ?? '',
    authorizationCode: code,
    iss: query.get('iss') ?? undefined,
    fetchFn,
  };
  await needs.redactor.hiding(code, () =>
    auth(provider, options).catch((error) => {
      const isSpent = error instanceof OAuthError && error.code === 'invalid_grant';
      const reason = isSpent ? 'The address was too old, or not whole.' : needs.redactor.redact(explain(error));
      throw new UserError(`I could not log in to ${name}. ${reason} ${again}`);
    }),
  );
  openLogins.delete(state);
  const { tokens, discovery, resource, link } = gathered;
  const { authorizationServerUrl = '', authorizationServerMetadata: metadata, resourceMetadataUrl } = discovery ?? {};
  const scope = computeScopeUnion(link?.searchParams.get('scope') ?? undefined, tokens?.scope);
  await openLoginStore(needs, owner, name, settings).write({
    grant: { authorizationServerUrl, metadata, client: gathered.client, resource, resourceMetadataUrl, scope },
    refresh: tokens?.refresh_token,
    access: tokens?.access_token,
  });
  return name;
}

function explain(error: unknown): string {
  return `${clip(describeError((error as Error)?.cause ?? error), 300).replace(/\.$/, '')}.`;
}
