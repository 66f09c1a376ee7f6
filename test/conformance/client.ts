// What MCP's conformance suite runs: the product's feature, used as a person and a model would use it.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { createLogger } from '../../payload/base/logger.ts';
import { createRedactor } from '../../payload/base/redactor.ts';
import { configSchema } from '../../payload/config/schema/index.ts';
import { mcpFeature } from '../../payload/features/mcp/feature.ts';
import { spellOut } from '../../payload/ports/questions.ts';
import { openVault } from '../../payload/store/vault.ts';

const scenario = process.env.MCP_CONFORMANCE_SCENARIO;
const given = JSON.parse(process.env.MCP_CONFORMANCE_CONTEXT ?? '{}');
/** The suite allows three logins, so it would notice if the product went on asking. */
const MOST_LOGINS = 6;

const oauth = {
  clientId: scenario === 'auth/basic-cimd' ? 'https://conformance-test.local/client-metadata.json' : given.client_id,
  clientSecret: given.client_secret,
  privateKey: given.private_key_pem,
  grant: scenario.includes('client-credentials') ? 'client_credentials' : undefined,
};
const home = await mkdtemp(join(tmpdir(), 'clawdie-conformance-'));
const [redactor, stop] = [createRedactor(), new AbortController()];
const context = {
  services: {
    ...{ redactor, env: {}, paths: { workspace: home }, stopping: stop.signal, vault: openVault(home, redactor) },
    config: configSchema.parse({ mcp: { servers: { suite: { url: process.argv.at(-1), oauth } } } }),
    db: { query: async () => ({ rows: [] }) },
    log: createLogger(redactor.redact),
  },
  actor: { person: { id: 'operator', role: 'operator' }, owner: 'operator' },
  sessionKey: 'main',
};

async function say(words) {
  const reply = await mcpFeature.commands[0].run(words, context).then(spellOut, (error) => error.message);
  console.log(reply);
  return reply;
}

async function logIn() {
  const link = /Open (http\S+)/.exec(await say('login suite'))?.[1];
  const address = link && (await fetch(link, { redirect: 'manual' })).headers.get('location');
  return Boolean(address) && /logged in|went through/.test(await say(address));
}

async function useTools() {
  const tools = await mcpFeature.tools(context);
  const find = (name) => tools.find((tool) => tool.name === `mcp_suite_${name}`);
  const calls = given.toolCalls?.map((call) => [find(call.name), call.arguments]);
  const results = [];
  for (const [tool, input] of (!find('login') && calls) || tools.map((one) => [one, inventInput(one, tools)])) {
    const result = await tool.run(input, stop.signal).catch((error) => error.message);
    results.push(result.text ?? result);
  }
  console.log(results.join('\n'));
  return results.join('\n');
}

function inventInput({ parameters }, tools) {
  const { properties = {}, required = [] } = z.toJSONSchema(parameters, { io: 'input' });
  // One scenario wants to be told another tool's schema, as the model is shown it.
  const schema = z.toJSONSchema(tools[0].parameters, { io: 'input' });
  const samples = { number: 2, integer: 2, string: 'word', boolean: true, object: schema };
  return Object.fromEntries(required.map((name) => [name, samples[properties[name]?.type]]));
}

let logins = 0;
while ((await useTools()).includes('/mcp login') && logins++ < MOST_LOGINS && (await logIn()));
stop.abort();
await rm(home, { recursive: true });
