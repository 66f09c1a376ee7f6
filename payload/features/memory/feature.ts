import { z } from 'zod';
import type { MemoryServices } from '../../agent/memory/recall.ts';
import { listIds, localEnv } from '../../people/person.ts';

import type { Feature } from '../../ports/feature.ts';
import { defineTool } from '../../ports/tool.ts';

const parameters = z.object({ query: z.string().describe('A few key words') });

export const memoryFeature: Feature<MemoryServices> = {
  name: 'memory',
  tools: ({ services, actor, sessionKey }) => [
    defineTool({
      name: 'memory_search',
      harmless: true,
      description: 'Search your notes and earlier conversations. Use it before you say that you do not remember.',
      parameters,
      async run({ query }, signal) {
        const { recall } = await import('../../agent/memory/recall.ts');
        const env = localEnv(services.env, actor);
        return recall(
          { ...services, env },
          { reader: actor.owner, aliases: listIds(actor), sessionKey },
          query,
          signal,
        );
      },
    }),
  ],
};
