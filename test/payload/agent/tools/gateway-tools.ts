import { access, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { applyPolicy } from '../../../../payload/agent/tools/policy.ts';
import { createRedactor } from '../../../../payload/base/redactor.ts';
import { configSchema } from '../../../../payload/config/schema/index.ts';
import { createLocalHost } from '../../../../payload/host/local-host.ts';
import { openFiles } from '../../../../payload/host/workspace/files.ts';

/** As much of a gateway as the web, MCP and browser tools use. `started` holds each program that they ran. */
export async function prepareCore(config, extraEnv = {}) {
  // Naming the bundle gets it built.
  await access('dist/clawdie-job.js');
  const workspace = await mkdtemp(join(tmpdir(), 'clawdie-tools-'));
  const env = { PATH: process.env.PATH, HOME: workspace, ...extraEnv };
  const [stop, redactor, warnings, started] = [new AbortController(), createRedactor(env), [], []];
  const core = {
    ...{ env, redactor, config: configSchema.parse(config), paths: { workspace }, stopping: stop.signal },
    log: { warn: (text) => warnings.push(text), debug() {} },
  };
  const local = createLocalHost(env);
  const spawn = (request) => {
    const child = local.spawn(request);
    started.push({ ...child, command: request.argv.join(' ') });
    return child;
  };
  onTestFinished(async () => {
    stop.abort();
    await Promise.all(started.map(({ exited }) => exited));
    await rm(workspace, { recursive: true, maxRetries: 5 });
  });
  const host = { kind: 'local', spawn };
  /** The tools by name, as functions of their arguments. */
  const toFunctions = (tools) =>
    Object.fromEntries(
      applyPolicy(tools, core.config.tools, redactor.redact).map(({ name, run }) => [
        name,
        (input = {}, signal = new AbortController().signal) => run(input, signal),
      ]),
    );
  return { core, host, files: openFiles(host, { root: workspace }), toFunctions, warnings, started, stop };
}
