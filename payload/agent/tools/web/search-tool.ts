import { z } from 'zod';
import { clip } from '../../../base/format.ts';
import type { ForModels, Handed } from '../../../ports/core.ts';
import type { Usage } from '../../../ports/runtime.ts';
import { defineTool, type Tool } from '../../../ports/tool.ts';
import type { TurnSource } from '../../../store/inbox.ts';
import { checkGates, recordUsage } from '../../metering.ts';
import { markUntrusted } from '../present.ts';

type Needs = Handed<ForModels | 'redactor'>;

const parameters = z.object({ query: z.string().min(1) });

/** It runs in the gateway, since it needs a key, and goes only to the address that the operator set. */
export function offerSearchTool(core: Needs, payer: string, sessionKey: string, source: TurnSource): Tool[] {
  const { searxngUrl, braveKey = core.env.BRAVE_API_KEY } = core.config.tools.web.search;
  const engine = searxngUrl ? 'searxng' : braveKey ? 'brave' : 'openrouter';
  if (engine === 'openrouter' && !core.secrets.openrouter.value) return [];
  const tool = defineTool({
    name: 'web_search',
    description: 'Search the web. Gives titles, URLs and excerpts.',
    parameters,
    async run({ query }, signal) {
      await checkGates(core, payer);
      const { ENGINES } = await import('./search-engines.ts');
      const record = (usage: Usage) => recordUsage(core, payer, { key: sessionKey }, source, usage);
      const hits = await ENGINES[engine]({ core, query, signal, record });
      const entries = [...new Map(hits.map((hit) => [hit.url, hit])).values()].map(({ title, url, excerpt }, index) =>
        `${index + 1}. ${clip(title || url, 200)}\n${clip(url, 1000)}\n${clip(excerpt ?? '', 800)}`.trim(),
      );
      return entries.length > 0 ? markUntrusted(entries.join('\n\n')) : 'Nothing was found.';
    },
  });
  return [tool];
}
