import type { Config } from '../../config/schema/index.ts';
import { runToEnd } from '../../host/run-to-end.ts';
import type { ToolHost } from '../../ports/tool-host.ts';
import type { AgentCli } from './agent-cli.ts';
import { explainOnFreebsd } from './explain-failure.ts';

/**
 * Throws if the CLI cannot start where tools run. It is started, since it may still be there while Node or a
 * library that it needs is gone. Asking for the version needs no network and no login.
 */
export async function checkInstalled(cli: AgentCli, config: Config, host: ToolHost, cwd: string): Promise<string> {
  const { command = cli.name, env: given } = config.agents.defaults.cli;
  const env = Object.fromEntries(Object.entries(given).filter(([, value]) => typeof value === 'string'));
  const request = { argv: [command, '--version'], cwd, env: env as Record<string, string>, timeoutMs: 60_000 };
  const { code, error, stderr } = await runToEnd(host, request);
  const remarks = stderr.toString().trim();
  const isBroken = code === 126 || code === 127 || (code !== 0 && /^ld-elf|MODULE_NOT_FOUND/m.test(remarks));
  if (!error && !isBroken) return `${command} starts where tools run`;
  throw new Error(
    `The ${cli.name} CLI cannot start: ${(remarks.split('\n')[0] || error || `exit status ${code}`).slice(0, 200)}. ` +
      (host.kind === 'worker'
        ? explainOnFreebsd(cli)
        : `Install ${cli.npmPackage}, or name it in agents.defaults.cli.command. Or set agents.defaults.runtime to embedded.`),
  );
}
