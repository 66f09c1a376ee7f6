import { stripVTControlCharacters } from 'node:util';
import type { AgentCli } from './agent-cli.ts';
import type { CliExit } from './cli-process.ts';

export interface Failure {
  cli: AgentCli;
  command: string;
  exit: CliExit;
  idleSeconds: number;
  /** The error with which its stream ended. */
  error?: string;
  /** The last fault that it meant to recover from. */
  warning?: string;
}

/** As Node and Bun put it. */
const NOT_FOUND = /ENOENT|Executable not found/;
const NOT_FOUND_STATUS = 127;

/** How to get a CLI that an installed machine lacks. */
export function explainOnFreebsd({ npmPackage, isJavaScript }: AgentCli): string {
  const how = isJavaScript
    ? `Put ${npmPackage} in the workspace, as docs/reference/agent-clis.md describes.`
    : `${npmPackage} is a native program, and has no build for FreeBSD. Only gemini runs on this machine.`;
  return `${how} Or set agents.defaults.runtime to embedded.`;
}

/** Why a run gave no answer, for the operator. `redact` comes before anything is cut, or half a secret would stay. */
export function explainFailure(failure: Failure, redact: (text: string) => string, isJailed = false): string {
  const { cli, command, exit, idleSeconds, error, warning } = failure;
  const subject = `The ${cli.name} CLI`;
  const clean = (text: string) => redact(stripVTControlCharacters(text));
  const lastWords = summarise(clean(warning || exit.remarks));
  const said = lastWords && ` It said: ${lastWords}`;

  if (error) return `${subject} failed: ${clean(error).slice(0, 600)}`;
  if (NOT_FOUND.test(exit.error ?? '') || (exit.code === NOT_FOUND_STATUS && exit.remarks.includes(command))) {
    if (isJailed) return `${subject} is not installed. ${explainOnFreebsd(cli)}`;
    return (
      `${subject} is not installed: "${command}" was not found where tools run. Install it (npm install -g ` +
      `${cli.npmPackage}), name it in agents.defaults.cli.command, or set agents.defaults.runtime to embedded.`
    );
  }
  if (exit.error) return `${subject} could not be run: ${clean(exit.error)}`;
  if (exit.killedFor === 'silence') {
    return (
      `${subject} timed out: it hung for ${idleSeconds} s with no output and was stopped. ` +
      `If its tools need longer, raise agents.defaults.cli.idleTimeoutSeconds.${said}`
    );
  }
  if (exit.killedFor === 'flood') return `${subject} printed a line too long to read and was stopped.`;
  if (exit.timedOut) return `${subject} timed out and was stopped.${said}`;
  if (exit.code === 0) return `${subject} exited without an answer.${said}`;
  return `${subject} crashed: ${exit.code === null ? 'killed by a signal' : `exit status ${exit.code}`}.${said}`;
}

/** The last few lines that are not a stack trace. */
function summarise(remarks: string): string {
  const lines = remarks.split('\n').filter((line) => line.trim() && !/^\s+at /.test(line));
  return lines.slice(-5).join('\n').slice(-600);
}
