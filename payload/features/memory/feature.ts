import { z } from 'zod';
import type { MemoryServices } from '../../agent/memory/recall.ts';
import { type Actor, listIds, localEnv } from '../../people/person.ts';
import type { Feature } from '../../ports/feature.ts';
import { defineTool } from '../../ports/tool.ts';

type Needs = MemoryServices & {
  findByMeaning(actor: Actor, sessionKey: string, text: string, signal: AbortSignal): Promise<number[]>;
};

const parameters = z.object({ query: z.string().describe('Key words, and YYYY-MM(-DD) if known') });

export const memoryFeature: Feature<Needs> = {
  name: 'memory',
  tools: ({ services, actor, sessionKey }) => [
    defineTool({
      name: 'memory_search',
      harmless: true,
      description: 'Search your notes and earlier conversations. Use it before you say that you do not remember.',
      parameters,
      async run({ query }, signal) {
        const { recall } = await import('../../agent/memory/recall.ts');
        const findRelated = () => services.findByMeaning(actor, sessionKey, query, signal);
        return recall(
          { ...services, env: localEnv(services.env, actor) },
          { reader: actor.owner, aliases: listIds(actor), sessionKey, findRelated },
          query,
          signal,
        );
      },
    }),
  ],
};
