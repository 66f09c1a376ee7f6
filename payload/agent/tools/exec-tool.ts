import { z } from 'zod';
import type { Config } from '../../config/schema/index.ts';
import { endingStrays } from '../../host/end-strays.ts';
import { runToEnd } from '../../host/run-to-end.ts';
import { FULL_WORKSPACE, saysFull } from '../../host/workspace/files.ts';
import { defineTool, type Tool } from '../../ports/tool.ts';
import type { SpawnRequest, ToolExit, ToolHost } from '../../ports/tool-host.ts';

/** Starts a command in the background, and resolves to what the model is told. */
type Detach = (command: string, request: SpawnRequest, signal: AbortSignal) => Promise<string>;

const parameters = z.object({
  command: z.string().min(1),
  timeoutSeconds: z.number().min(0.1).optional().describe('Only to shorten the time limit'),
  background: z.boolean().optional(),
});

export function createExecTool(host: ToolHost, cwd: string, settings: Config['tools'], detach?: Detach): Tool {
  const { exec, maxOutputChars } = settings;
  return defineTool({
    name: 'exec',
    needs: 'shell',
    changes: 'files',
    description: `Run a command with sh in the workspace. Unless in the background, it has ${exec.timeoutSeconds} s, and nothing stays running after it.`,
    parameters,
    async run({ command, timeoutSeconds = Infinity, background }, signal) {
      const seconds = Math.min(timeoutSeconds, background ? exec.backgroundSeconds : exec.timeoutSeconds);
      const request = { argv: ['sh', '-c', command], cwd, timeoutMs: Math.ceil(seconds * 1000) };
      if (background) {
        if (!detach) throw new Error('Only a running gateway keeps a command in the background. Run it without that.');
        return detach(command, request, signal);
      }
      // More than will be shown, so that a secret at the cut is still whole when it is redacted.
      const result = await runToEnd(endingStrays(host), request, { signal, maxBytes: maxOutputChars * 3 + 4096 });
      // Before the output, where no cut can take them.
      const notes = [result.limit ?? '', saysFull(String(result.stderr)) ? FULL_WORKSPACE : ''];
      const output = [...notes, result.stdout, result.stderr].map(String).filter(Boolean).join('\n');
      const failure = describeExit(result, seconds);
      if (failure) throw new Error(`${failure}\n${output}`.trim());
      return output;
    },
  });
}

/** What went wrong, if anything did. */
export function describeExit({ code, error, timedOut }: ToolExit, seconds: number): string | undefined {
  if (code === 0) return undefined;
  if (error) return `The command could not be run: ${error}`;
  const ending = code === null ? 'was killed' : `exited with status ${code}`;
  return `The command ${timedOut ? `timed out after ${seconds} s` : ending}.`;
}
