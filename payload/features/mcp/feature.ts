import { explainRefusal, may } from '../../people/rights.ts';
import type { ChatContext, Feature, Reply } from '../../ports/feature.ts';
import { readState, writeState } from '../../store/database/state.ts';
import { OLDER_SERVERS_KEY } from '../../store/people/migration.ts';
import { findRedirect, mayHoldKey } from './addresses.ts';
import type { Needs } from './needs.ts';

/** The tools of MCP servers, and each person's logins to them. */
export const mcpFeature: Feature<Needs> = {
  name: 'mcp',
  commands: [
    {
      name: 'mcp',
      description: 'Services that give me more tools: add, login, token, logout, remove',
      needs: 'mcp',
      isSecret: (words) => mayHoldKey(words) || /^token\s+\S+\s+\S/i.test(words) || Boolean(findRedirect(words)),
      claimsSecret: (text) => Boolean(findRedirect(text)),
      run,
    },
  ],
  answers: { 'mcp-login': ({ subject: { server } }, context) => run(`login ${server}`, context) },
  takesSecrets: { 'mcp-token': (token, { subject: { server } }, context) => run(`token ${server} ${token}`, context) },
  async tools(context) {
    const { agents, mcp } = context.services.config;
    // An agent CLI brings its own tools.
    const isOn = agents.defaults.runtime === 'embedded' && Object.keys(mcp.servers).length > 0;
    return isOn && may(context.actor, 'mcp') ? (await import('./offer-tools.ts')).offerMcpTools(context) : [];
  },
  async start({ db, config }) {
    if ((await readState(db, OLDER_SERVERS_KEY)) === null)
      await writeState(db, OLDER_SERVERS_KEY, Object.keys(config.mcp.servers));
  },
};

/** The answer to a question may come after the right has been taken away. */
async function run(words: string, context: ChatContext<Needs>): Promise<Reply> {
  if (!may(context.actor, 'mcp')) return explainRefusal(context.actor, 'mcp', 'mcp');
  return (await import('./mcp-command.ts')).runMcpCommand(words, context);
}
