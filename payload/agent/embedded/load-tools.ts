import { z } from 'zod';
import { clip } from '../../base/format.ts';
import { defineTool, type Tool } from '../../ports/tool.ts';
import type { Message } from '../../store/sessions/message.ts';

export const LOADER = 'load_tools';
/** For all summaries together, so that many MCP servers cannot swell every request. */
const SUMMARY_CHARS = 2400;

const parameters = z.object({ group: z.string() });

/** Adds the tool that names the groups of on-demand tools, if there are any. */
export function addLoader(tools: Tool[]): Tool[] {
  const groups = new Map(tools.flatMap(({ onDemand }) => (onDemand ? [[onDemand.name, onDemand.summary]] : [])));
  if (groups.size === 0) return tools;
  const lines = [...groups].map(
    ([name, summary]) => `${name}: ${clip(summary, Math.ceil(SUMMARY_CHARS / groups.size))}`,
  );
  const loader = defineTool({
    name: LOADER,
    description: `Get more tools. Load a group before you say that you cannot do something.\n${lines.join('\n')}`,
    parameters,
    async run({ group }) {
      if (!groups.has(group)) throw new Error(`There is no such group. Choose from: ${[...groups.keys()].join(', ')}.`);
      const names = tools.filter(({ onDemand }) => onDemand?.name === group).map(({ name }) => name);
      return `You can now call ${names.join(', ')}.`;
    },
  });
  return [...tools, loader];
}

/** The conversation itself says what is loaded, so that outlasts a restart, and ends with the session or its summary. */
export function chooseShownTools(tools: Tool[], messages: Message[]): Tool[] {
  const groupOf = new Map(tools.map(({ name, onDemand }) => [name, onDemand?.name]));
  const calls = messages.flatMap((message) => (message.role === 'assistant' && message.toolCalls) || []);
  const loaded = new Set(calls.map((call) => (call.name === LOADER ? call.arguments.group : groupOf.get(call.name))));
  return tools.filter(({ onDemand }) => !onDemand || loaded.has(onDemand.name));
}
