import type { ThinkingLevel } from '../../config/schema/agents.ts';
import type { ProviderId } from '../../config/schema/models.ts';
import type { ToolCall } from '../../store/sessions/message.ts';
import type { Controls, Policy } from './restrictions.ts';

/** All that differs between one agent CLI and the next. */
export interface AgentCli {
  name: string;
  npmPackage: string;
  /** It runs on Clawdie's own runtime, and so on FreeBSD. */
  isJavaScript?: boolean;
  /** The one model provider that it talks to, if it has just one. */
  provider?: ProviderId;
  /** The environment variables that configure it. */
  ownVariables: RegExp;
  /** How it complains when asked to resume a session that it no longer has. */
  lostSession: RegExp;
  permissionArgs: Record<'edit' | 'full', string[]>;
  /** Absent if nothing but its own settings can tell it. */
  think?(level: ThinkingLevel): Controls;
  restrict(policy: Policy): Controls;
  /** `options` are flags for permissions, the model and the operator's own. The prompt goes by standard input. */
  buildArgs(options: string[], resumeId: string | undefined): string[];
  /** For one run. Turns a line of its stream into events; a line that it does not know yields none. */
  createReader(): (line: unknown) => CliEvent[];
}

export type CliEvent =
  | { type: 'session'; id: string }
  | { type: 'delta'; text: string }
  /** A finished block of text, whether or not it came as deltas first. */
  | { type: 'text'; text: string }
  | { type: 'tool_call'; call: ToolCall }
  | { type: 'tool_result'; id: string; text: string; isError: boolean }
  /** It is about to ask the model again: the moment for steering and budgets. */
  | { type: 'boundary' }
  /** `covers` says what the figures add up: one model call, this whole run, or every run of the session. */
  | { type: 'usage'; covers: 'call' | 'run' | 'session'; usage: CliUsage }
  /** A fault that it may yet recover from. */
  | { type: 'warning'; message: string }
  | { type: 'end'; error?: string };

export type Tokens = { inputTokens: number; outputTokens: number; cacheReadTokens: number; cacheWriteTokens: number };

export type CliUsage = Tokens & { model?: string; costUsd?: number };
