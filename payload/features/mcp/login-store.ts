import { createHash } from 'node:crypto';
import type { AuthorizationServerMetadata, OAuthClientInformationMixed } from '@modelcontextprotocol/client';
import type { McpServer } from '../../config/schema/mcp.ts';
import type { Needs } from './needs.ts';

/** What it takes to renew a login, beside its refresh token. */
interface Grant {
  authorizationServerUrl: string;
  metadata?: AuthorizationServerMetadata;
  /** Unset where clawdie.json names the client. */
  client?: OAuthClientInformationMixed;
  resource?: string;
  resourceMetadataUrl?: string;
  scope?: string;
}

export interface Login {
  grant?: Grant;
  refresh?: string;
  access?: string;
}

/** One owner's login to one server. It is bound to the address, so a name that moves takes no token along. */
export function openLoginStore({ vault, redactor }: Needs, owner: string, name: string, { url = '' }: McpServer) {
  const prefix = `mcp:${name}:${createHash('sha256').update(url).digest('hex').slice(0, 16)}`;
  const get = (part: keyof Login) => vault.read(owner, `${prefix}:${part}`);
  const put = (part: keyof Login, value?: string) =>
    value ? vault.write(owner, `${prefix}:${part}`, value) : vault.remove(owner, `${prefix}:${part}`);

  return {
    readAccess: () => get('access'),
    async read(): Promise<Login> {
      const grant: Grant | undefined = JSON.parse((await get('grant')) ?? 'null') ?? undefined;
      redactor.add(grant?.client?.client_secret);
      return { grant, refresh: await get('refresh'), access: await get('access') };
    },
    /** The refresh token goes before the access token, which it can replace after a crash. */
    async write({ grant, refresh, access }: Login): Promise<void> {
      await put('grant', grant && JSON.stringify(grant));
      await put('refresh', refresh);
      await put('access', access);
    },
  };
}
