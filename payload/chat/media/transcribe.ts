import { extname, join } from 'node:path';
import { parseJson } from '../../../contract/parse-json.ts';
import { checkGates, recordUsage } from '../../agent/metering.ts';
import { askRole } from '../../agent/successors/ask-role.ts';
import { postToOpenRouter } from '../../agent/successors/post-to-openrouter.ts';
import { clip } from '../../base/format.ts';
import { chooseHost } from '../../host/choose-host.ts';
import { runToEnd } from '../../host/run-to-end.ts';
import { findWorkspace } from '../../host/workspace/workspace.ts';
import type { ForModels, Handed } from '../../ports/core.ts';
import type { Attachment } from '../../store/inbox.ts';
import { keepWriting } from '../queue/outage.ts';

type Needs = Handed<ForModels | 'channels' | 'outage'>;

interface Errand {
  sessionKey: string;
  payer: string;
  signal: AbortSignal;
}

interface Answer {
  text: string;
  usage?: { cost?: number; input_tokens?: number; output_tokens?: number };
}

const MAX_MINUTES = 60;
/** What Whisper takes. */
const MAX_MB = 25;
/** OpenRouter's names for the formats whose MIME subtype is another. */
const FORMATS: Record<string, string> = { mpeg: 'mp3', mp4: 'm4a', opus: 'ogg', oga: 'ogg', wave: 'wav' };

/** The words of a recording, from the operator's command or else from OpenRouter. Throws with the cause and the fix. */
export async function transcribe(core: Needs, attachment: Attachment, bytes: Buffer, errand: Errand): Promise<string> {
  const { command } = core.config.messages.transcribeAudio;
  const text = await (command ? runCommand(core, command, attachment, errand) : ask(core, attachment, bytes, errand));
  if (!text.trim()) throw new Error('I heard no words in it');
  return core.redact(text.trim());
}

/** Where tools run, since it parses a file from outside. */
async function runCommand(core: Needs, command: string[], { path, mimeType }: Attachment, errand: Errand) {
  if (!path) throw new Error('messages.transcribeAudio.command needs the saved file');
  const { timeoutSeconds } = core.config.messages.transcribeAudio;
  const { root, account } = await findWorkspace(core, errand.sessionKey);
  // Both go into a shell's script unquoted if the operator writes one, so they hold no character that a shell reads.
  const values = { Path: join(root, path), Type: mimeType.replace(/[^\w/.+-].*/s, '') };
  const argv = command.map((word) =>
    word.replace(/\{\{\s*Media(Path|Type)\s*\}\}/g, (_, name: 'Path') => values[name]),
  );
  const request = { argv, cwd: root, timeoutMs: timeoutSeconds * 1000 };
  const ended = await runToEnd(chooseHost(core.env, account), request, { maxBytes: 2 ** 18, signal: errand.signal });
  if (ended.code === 0) return ended.stdout.toString();
  const cause = ended.timedOut ? `it took over ${timeoutSeconds} s` : (ended.error ?? `exit status ${ended.code}`);
  const said = clip(ended.stderr.toString().slice(-300), 300);
  throw new Error(`messages.transcribeAudio.command failed (${cause})${said && `: ${said}`}`);
}

async function ask(
  core: Needs,
  attachment: Attachment,
  bytes: Buffer,
  { sessionKey, payer, signal }: Errand,
): Promise<string> {
  const { model: chosen, timeoutSeconds } = core.config.messages.transcribeAudio;
  const { value: key, problem } = core.secrets.openrouter;
  if (!key) throw new Error(`${problem} Or set messages.transcribeAudio.command`);
  if ((attachment.speechSeconds ?? 0) > MAX_MINUTES * 60 || bytes.length > MAX_MB * 2 ** 20) {
    throw new Error(`it is over the limit of ${MAX_MINUTES} minutes or ${MAX_MB} MB`);
  }

  await checkGates(core, payer);
  const limit = AbortSignal.timeout(timeoutSeconds * 1000);
  const input_audio = { data: bytes.toString('base64'), format: findFormat(attachment) };
  const bounded = AbortSignal.any([signal, limit]);
  const choice = { model: chosen, setting: 'messages.transcribeAudio.model' };
  return askRole(core, { role: 'transcription', choice, signal: bounded }, async (model) => {
    const order = { path: 'audio/transcriptions', body: { model, input_audio }, signal: bounded, read: readAnswer };
    const { text, usage = {} } = await postToOpenRouter(core, order);
    const tokens = { inputTokens: usage.input_tokens ?? 0, outputTokens: usage.output_tokens ?? 0 };
    const call = { provider: 'openrouter', model, costUsd: usage.cost ?? 0, ...tokens };
    await keepWriting(core, () => recordUsage(core, payer, { key: sessionKey }, 'chat', call));
    return text;
  }).catch((error) => {
    throw limit.aborted
      ? new Error(`it took over ${timeoutSeconds} s (messages.transcribeAudio.timeoutSeconds)`)
      : error;
  });
}

function readAnswer(bytes: Buffer): Answer | undefined {
  const answer = parseJson(bytes.toString()) as Answer | undefined;
  return typeof answer?.text === 'string' ? answer : undefined;
}

function findFormat({ mimeType, name }: Attachment): string {
  const given = /^(?:audio|video)\/(?:x-|vnd\.)?(\w+)/.exec(mimeType)?.[1] ?? extname(name).slice(1).toLowerCase();
  return FORMATS[given] ?? given;
}
