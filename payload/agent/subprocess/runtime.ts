import { createHash } from 'node:crypto';
import { EXIT, UserError } from '../../../contract/exit-status.ts';
import type { AgentRuntime, RuntimeTurn } from '../../ports/runtime.ts';
import type { Message } from '../../store/sessions/message.ts';
import type { AgentCli } from './agent-cli.ts';
import { CLIS } from './clis/index.ts';
import { explainFailure } from './explain-failure.ts';
import { planLaunch, type Surroundings } from './launch.ts';
import { writePrompt } from './prompt.ts';
import { openResumeStore } from './resume-state.ts';
import { runCli } from './run-cli.ts';
import { createTranscriber } from './transcriber.ts';

/** An agent CLI as the runtime: one process per turn, resuming the CLI's own session. */
export function createSubprocessRuntime(options: Surroundings & { name: keyof typeof CLIS }): AgentRuntime {
  return { name: options.name, runTurn: (turn) => runTurn(CLIS[options.name], turn, options) };
}

/** A turn takes more than one run when it is steered, or when the CLI has lost its session. */
async function runTurn(cli: AgentCli, turn: RuntimeTurn, surroundings: Surroundings): Promise<void> {
  const launch = await planLaunch(cli, turn, surroundings);
  const resume = openResumeStore(turn);
  const transcriber = createTranscriber(turn, surroundings.config.tools.maxOutputChars);
  const instructions = createHash('sha256').update(turn.systemPrompt).digest('hex');
  // Until a run succeeds, it is not known which instructions the session has.
  if (resume.state && resume.state.instructions !== instructions) {
    await resume.save({ ...resume.state, instructions: undefined });
  }
  const earlier = [...turn.history];
  // A CLI that is stopped in mid-run may not have saved its last steps, so it is told of them.
  let interrupted: Message[] = [];
  let messages = [turn.prompt];

  while (messages.length > 0) {
    await turn.beforeModelCall();
    if (turn.signal.aborted) return;
    const prompt = writePrompt({
      instructions: resume.state?.instructions === instructions ? undefined : turn.systemPrompt,
      unseen: resume.state ? interrupted : earlier,
      messages,
    });
    const outcome = await runCli({ cli, launch, turn, resume, transcriber, surroundings }, prompt);
    if (outcome.kind === 'aborted') return;
    if (outcome.kind === 'failed') {
      throw new UserError(
        explainFailure(outcome.failure, surroundings.redactor.redact, turn.host.kind === 'worker'),
        EXIT.failed,
      );
    }
    if (outcome.kind === 'answered') return resume.save(resume.state && { ...resume.state, instructions });
    if (outcome.kind === 'lost') await resume.save(undefined);
    else {
      interrupted = [...messages, ...transcriber.written.splice(0)];
      earlier.push(...interrupted);
      messages = await turn.takeSteering();
    }
  }
}
