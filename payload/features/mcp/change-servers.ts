import { UserError } from '../../../contract/exit-status.ts';
import { type McpServer, mcpSchema } from '../../config/schema/mcp.ts';
import { updateConfigFile } from '../../config/write-file.ts';
import { readState, writeState } from '../../store/database/state.ts';
import { OLDER_SERVERS_KEY } from '../../store/people/migration.ts';
import { type Credentials, openCredentials } from './credentials.ts';
import { openLoginStore } from './login-store.ts';
import type { Needs } from './needs.ts';
import { openServer, type Server } from './open-server.ts';
import { dropServer } from './pool.ts';

/** Someone waits for the reply. */
const TRIAL_SECONDS = 20;
const EXAMPLE = 'Write it like this: /mcp add notes https://mcp.example.com/mcp';

/** Adds a server that answers, or asks for a login. Never a command, which could read what the model must not. */
export async function addServer(
  needs: Needs,
  owner: string,
  words: string[],
): Promise<{ name: string; tried: Server }> {
  const address = words.at(-1)?.replace(/^[<`"]|[>`".,]$/g, '') ?? '';
  if (words.length > 2 || !/^https?:\/\//i.test(address) || !URL.canParse(address)) throw new UserError(EXAMPLE);
  const url = new URL(address);
  if (url.username || url.password)
    throw new UserError('Leave the name and password out of the address. I will ask for a login if it needs one.');
  const name = (words.length === 2 ? (words[0] as string) : guessName(url)).toLowerCase();
  const settings =
    /^[a-z]/.test(name) && mcpSchema.safeParse({ servers: { [name]: { url: url.href } } }).data?.servers[name];
  if (!settings) throw new UserError(`Give it a name of up to 24 letters from a to z. ${EXAMPLE}`);
  if (findName(needs, name))
    throw new UserError(`There is a service called ${name} already. Choose another name, or send /mcp remove ${name}`);

  const tried = await tryServer(needs, name, settings, openCredentials(needs, owner, name, settings));
  if (tried.problem && !tried.challenge)
    throw new UserError(`${tried.problem}\n\nI have added nothing. Check the address, which often ends in /mcp.`);
  await editServers(needs, (servers) => ({ ...servers, [name]: { url: url.href } }));
  needs.config.mcp.servers[name] = settings;
  return { name, tried };
}

export async function removeServer(needs: Needs, name: string): Promise<void> {
  const { config, db } = needs;
  const settings = config.mcp.servers[name] as McpServer;
  await editServers(needs, ({ [name]: _, ...others }) => others);
  delete config.mcp.servers[name];
  dropServer(needs, name);
  for (const { id } of await needs.readHousehold()) await openLoginStore(needs, id, name, settings).write({});
  // Another server of that name would have to ask like any new one.
  const older = await readState<string[] | null>(db, OLDER_SERVERS_KEY);
  const others = older?.filter((other) => other !== name);
  if (others) await writeState(db, OLDER_SERVERS_KEY, others);
}

/** Connects once, apart from the connections that are in use. */
export async function tryServer(needs: Needs, name: string, settings: McpServer, credentials?: Credentials) {
  const server = openServer(needs, name, { ...settings, timeoutSeconds: TRIAL_SECONDS }, { credentials });
  await server.check().finally(server.close);
  return server;
}

/** A phone's keyboard likes to begin with a capital. */
export function findName({ config }: Needs, typed: string): string | undefined {
  const names = Object.keys(config.mcp.servers);
  return names.find((name) => name === typed) ?? names.find((name) => name.toLowerCase() === typed.toLowerCase());
}

function guessName({ hostname }: URL): string {
  return hostname.split('.').find((label) => !/^(mcp|api|www|app|server)$/.test(label)) ?? '';
}

async function editServers({ paths }: Needs, edit: (servers: Record<string, unknown>) => object): Promise<void> {
  await updateConfigFile(paths.configFile, (raw) => {
    const mcp = raw.mcp as { servers?: Record<string, unknown> } | undefined;
    return { ...raw, mcp: { ...mcp, servers: edit(mcp?.servers ?? {}) } };
  });
}
