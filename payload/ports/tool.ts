import type { z } from 'zod';
import type { ToolMode } from '../config/schema/values.ts';
import type { Right } from '../people/rights.ts';
import type { Image } from '../store/sessions/message.ts';

export interface Tool<Schema extends z.ZodObject = z.ZodObject> {
  name: string;
  description: string;
  parameters: Schema;
  /** It is offered only to those who have this right. */
  needs?: Right;
  /** What it may change: the workspace's files, which `/undo` puts back, or something that it cannot. */
  changes?: 'files' | 'elsewhere';
  /** Default: `allow`. */
  mode?: ToolMode;
  /**
   * It can neither carry data out nor change what the assistant remembers. Any other tool asks first once the session
   * has been shown a stranger's text.
   */
  harmless?: boolean | ((input: Record<string, unknown>) => boolean);
  /** What a call would do, in plain words, for a question. With `mustAsk` it asks whatever the mode. */
  preview?(input: z.output<Schema>, signal: AbortSignal): Promise<{ text: string; mustAsk?: boolean }>;
  /** Until the model loads this group, or calls one of its tools, it is told only the group's name and summary. */
  onDemand?: ToolGroup;
  /** Gets checked arguments. What it throws reaches the model as an error result. */
  run(input: z.output<Schema>, signal: AbortSignal): Promise<string | ToolResult>;
}

interface ToolGroup {
  /** One word, such as `mail`. */
  name: string;
  /** What its tools can do, in a few words, since every request carries them. */
  summary: string;
}

export interface ToolResult {
  text: string;
  /** For the model to look at. They are files in the session's workspace, of a size and type that providers take. */
  images?: Image[];
}

export function toToolResult(result: string | ToolResult): ToolResult {
  return typeof result === 'string' ? { text: result } : result;
}

/** Infers the type of `run`'s input from `parameters`. */
export function defineTool<Schema extends z.ZodObject>(tool: Tool<Schema>): Tool {
  return tool;
}
