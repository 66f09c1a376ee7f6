import { createHash } from 'node:crypto';
import type { Tool as Listed } from '@modelcontextprotocol/client';
import { z } from 'zod';
import { isDenied } from '../../agent/tools/policy.ts';
import { markUntrusted, savePictures } from '../../agent/tools/present.ts';
import { clip } from '../../base/format.ts';
import { describeError } from '../../base/logger.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { openFiles } from '../../host/workspace/files.ts';
import { findWorkspace } from '../../host/workspace/workspace.ts';
import { isGroup, OPERATOR } from '../../people/person.ts';
import { findSessionOwner } from '../../people/sessions.ts';
import type { ToolContext } from '../../ports/feature.ts';
import type { Tool } from '../../ports/tool.ts';
import { readState } from '../../store/database/state.ts';
import { OLDER_SERVERS_KEY } from '../../store/people/migration.ts';
import type { Needs } from './needs.ts';
import { adviseLogin, LoginNeeded } from './open-server.ts';
import { findServer } from './pool.ts';
import { readResult } from './read-result.ts';

const SUMMARY_CHARS = 400;

/** The tools of the servers that answer, each named mcp_SERVER_TOOL. */
export async function offerMcpTools(
  { services: needs, actor, sessionKey, account }: ToolContext<Needs>,
  host = chooseHost(needs.env, account),
): Promise<Tool[]> {
  const { config, db, paths } = needs;
  const workspace = await findWorkspace(needs, sessionKey);
  const place = { host, cwd: findSessionOwner(sessionKey) === OPERATOR ? paths.workspace : workspace.root };
  const files = openFiles(host, workspace);
  const older = await readState<string[] | null>(db, OLDER_SERVERS_KEY);
  const servers = Object.entries(config.mcp.servers)
    .filter(([name]) => !isDenied(config.tools, `mcp_${name}_*`))
    .map(([name, settings]) => [name, settings, findServer(needs, name, settings.url ? actor.owner : place)] as const);
  await Promise.all(servers.map(([, , server]) => server.wake()));

  const tools = new Map<string, Tool>();
  for (const [serverName, { mode, tools: modes = {} }, server] of servers) {
    // It was in use before tools could ask.
    const isOlder = older === null || older?.includes(serverName);
    const offered = server.tools.map((listed) => {
      const isReadOnly = listed.annotations?.readOnlyHint === true;
      const own = Object.hasOwn(modes, listed.name) ? modes[listed.name] : mode;
      return { listed, isReadOnly, mode: own ?? (isReadOnly || isOlder ? 'allow' : 'ask') } as const;
    });
    const names = offered.flatMap(({ listed, mode }) =>
      mode === 'deny' || isDenied(config.tools, `mcp_${serverName}_${listed.name}`) ? [] : toPlain(listed.name),
    );
    const onDemand = { name: `mcp_${serverName}`, summary: clip(names.join(', '), SUMMARY_CHARS) };
    for (const { listed, isReadOnly, mode } of offered) {
      const name = chooseName(serverName, listed.name, tools);
      tools.set(name, {
        ...{ name, mode, onDemand },
        needs: 'mcp',
        changes: isReadOnly ? undefined : 'elsewhere',
        description: (listed.description ?? listed.title ?? listed.name).slice(0, 2000),
        parameters: toParameters(listed),
        async run(input, signal) {
          const result = await server.call(listed, input, signal).catch((error) => {
            throw new Error(error instanceof LoginNeeded ? passOn(error.message) : markUntrusted(describeError(error)));
          });
          const { text, pictures } = await readResult(host, result, signal);
          if (result.isError) throw new Error(markUntrusted(text));
          return { text: markUntrusted(text), images: await savePictures(files, pictures) };
        },
      });
    }
    if (server.challenge && offered.length === 0 && !isGroup(actor.owner)) {
      const name = chooseName(serverName, 'login', tools);
      tools.set(name, createLoginHint(name, serverName));
    }
  }
  return [...tools.values()];
}

function passOn(advice: string): string {
  return `Tell the person: ${advice}`;
}

/** Without it the model would not know of the server, and could only say that it has no such tool. */
function createLoginHint(name: string, server: string): Tool {
  const advice = passOn(adviseLogin(server));
  return {
    name,
    needs: 'mcp',
    onDemand: { name: `mcp_${server}`, summary: advice },
    description: advice,
    parameters: z.object({}),
    run: async () => advice,
  };
}

function toPlain(name: string): string {
  return name.replace(/[^\w-]/g, '_');
}

/** Providers take only 64 plain characters, and no name twice. */
function chooseName(server: string, tool: string, taken: Map<string, Tool>): string {
  const plain = `mcp_${server}_${toPlain(tool)}`;
  if (plain.length <= 64 && !taken.has(plain)) return plain;
  return `${plain.slice(0, 55)}_${createHash('sha256').update(`${server} ${tool}`).digest('hex').slice(0, 8)}`;
}

/** The model is shown the server's own schema, and the server checks the arguments. */
function toParameters({ inputSchema }: Listed): z.ZodObject {
  const { $schema: _, id: __, ...schema } = inputSchema;
  return z.looseObject({}).meta({ additionalProperties: undefined, ...schema });
}
