import { z } from 'zod';
import type { AgentCli, CliEvent } from '../agent-cli.ts';
import { type Controls, listOwnNames, type Policy } from '../restrictions.ts';
import { count, failure, record, text } from './fields.ts';

export const gemini: AgentCli = {
  name: 'gemini',
  npmPackage: '@google/gemini-cli',
  isJavaScript: true,
  provider: 'google',
  ownVariables: /^(GEMINI|GOOGLE)_/,
  lostSession: /Error resuming session|No previous sessions found/,
  // In a folder that it does not trust, it refuses to run unattended.
  permissionArgs: {
    edit: ['--skip-trust', '--approval-mode', 'auto_edit'],
    full: ['--skip-trust', '--approval-mode', 'yolo'],
  },
  buildArgs: (options, resumeId) => [
    ...['--output-format', 'stream-json'],
    ...(resumeId ? ['--resume', resumeId] : []),
    ...options,
  ],
  restrict,
  createReader,
};

const POLICY_FILE = '.clawdie/gemini-policy.toml';
const TOOLS = {
  read: ['read_file', 'read_many_files', 'list_directory', 'glob', 'grep_search'],
  write: ['write_file'],
  edit: ['replace'],
  exec: ['run_shell_command'],
  web_search: ['google_web_search'],
  web_fetch: ['web_fetch'],
};

/** An administrator's policy outranks the approval mode. A rule that allows would also waive approval, so none does. */
function restrict({ denied, isExclusive }: Policy): Controls {
  const names = [...listOwnNames(denied, TOOLS), ...(isExclusive ? ['mcp_*'] : [])];
  if (names.length === 0) return {};
  const rules = names.map((name) => `[[rule]]\ntoolName = "${name}"\ndecision = "deny"\npriority = 999\n`);
  return {
    args: [`--admin-policy=${POLICY_FILE}`],
    files: { [POLICY_FILE]: rules.join('\n') },
    gaps: isExclusive ? ['gemini keeps its tools for plans, skills and subagents, which cannot be switched off.'] : [],
  };
}

const tokens = z.object({ total_tokens: count, input_tokens: count, output_tokens: count, cached: count });
const stats = tokens.extend({ models: z.record(z.string(), tokens).optional() });

const lineSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('init'), session_id: text, model: text }),
  z.object({ type: z.literal('message'), role: z.literal('assistant'), content: text }),
  z.object({ type: z.literal('tool_use'), tool_id: text, tool_name: text, parameters: record }),
  z.object({ type: z.literal('tool_result'), tool_id: text, status: text, output: text, error: failure }),
  z.object({ type: z.literal('error'), message: text }),
  z.object({ type: z.literal('result'), status: text, error: failure, stats: stats.optional().catch(undefined) }),
]);

function createReader() {
  let model = '';
  let warning = '';
  return (raw: unknown): CliEvent[] => {
    const line = lineSchema.safeParse(raw).data;
    switch (line?.type) {
      case 'init':
        model = line.model;
        return [{ type: 'session', id: line.session_id }];
      case 'message':
        return [{ type: 'delta', text: line.content }];
      case 'tool_use':
        return [{ type: 'tool_call', call: { id: line.tool_id, name: line.tool_name, arguments: line.parameters } }];
      case 'tool_result': {
        const output = line.output || (line.error?.message ?? '');
        return [
          { type: 'tool_result', id: line.tool_id, text: output, isError: line.status === 'error' },
          { type: 'boundary' },
        ];
      }
      case 'error':
        warning = line.message;
        return [{ type: 'warning', message: warning }];
      case 'result': {
        const error = line.status === 'error' ? line.error?.message || warning || 'no reason given' : undefined;
        return [...(line.stats ? readStats(line.stats, model) : []), { type: 'end', error }];
      }
      default:
        return [];
    }
  };
}

function readStats(all: z.output<typeof stats>, mainModel: string): CliEvent[] {
  return Object.entries(all.models ?? { [mainModel]: all }).map(([model, used]) => ({
    type: 'usage',
    covers: 'run',
    usage: {
      model,
      inputTokens: Math.max(0, used.input_tokens - used.cached),
      // Thinking is billed as output, but shows only in the total.
      outputTokens: Math.max(used.output_tokens, used.total_tokens - used.input_tokens),
      cacheReadTokens: used.cached,
      cacheWriteTokens: 0,
    },
  }));
}
