import { z } from 'zod';
import type { LoadedConfig } from '../../config/load.ts';
import { runToEnd } from '../../host/run-to-end.ts';
import { defineTool, type Tool } from '../../ports/tool.ts';
import { describeExit } from './exec-tool.ts';

/** ssh's own failures have this status. */
const NOT_REACHED = 255;

/** `exec`, for an agent whose commands run on another computer. */
export function createNodeTool(settings: LoadedConfig, node: string): Tool {
  const { exec, maxOutputChars } = settings.config.tools;
  return defineTool({
    ...{ name: 'exec', needs: 'admin', changes: 'elsewhere', mode: exec.mode ?? 'ask' },
    description: `Run a command with sh on the computer "${node}", which has none of your workspace's files. It has ${exec.timeoutSeconds} s, and nothing stays running after it.`,
    // The computer is part of the call, so that leave to run a command in one place is no leave for another.
    parameters: z.object({ command: z.string().min(1), on: z.literal(node).default(node) }),
    async run({ command }, signal) {
      const host = await (await import('../../host/node-host.ts')).openNodeHost(settings, node);
      const request = { argv: ['sh', '-c', command], cwd: '.', timeoutMs: Math.ceil(exec.timeoutSeconds * 1000) };
      const result = await runToEnd(host, request, { signal, maxBytes: maxOutputChars * 3 + 4096 });
      const output = [result.stdout, result.stderr].map(String).filter(Boolean).join('\n');
      if (result.code === NOT_REACHED && output.includes('Host key verification failed'))
        throw new Error(`Nothing was run, because ${node} no longer has the host key that the operator pinned.`);
      const failure = describeExit(result, exec.timeoutSeconds);
      if (failure) throw new Error(`${failure}\n${output}`.trim());
      return output;
    },
  });
}
