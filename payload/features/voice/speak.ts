import { checkGates, recordUsage } from '../../agent/metering.ts';
import { askRole } from '../../agent/successors/ask-role.ts';
import { listVoices } from '../../agent/successors/live-catalogue.ts';
import { postToOpenRouter } from '../../agent/successors/post-to-openrouter.ts';
import { describeError } from '../../base/logger.ts';
import { post } from '../../chat/queue/parcels.ts';
import { ROLES } from '../../config/models/roles.ts';
import type { ForModels, ForPosting, Handed } from '../../ports/core.ts';
import type { Answered } from '../../ports/feature.ts';
import { insertParcel } from '../../store/outbox.ts';
import { toSpoken } from './to-spoken.ts';

export type Needs = Handed<ForModels | ForPosting>;

const TIMEOUT_SECONDS = 45;
const USUAL = { model: ROLES.speech.models[0], voice: 'eve' };
/** The answer is only the sound, and says nothing of its cost. Few models cost more than `other`. */
const USD_PER_MILLION_CHARS = { ours: 15, other: 40 };

/** The text has gone out already, so a failure costs only a line that says why. */
export async function speak(core: Needs, answered: Answered): Promise<void> {
  const { chat } = answered;
  const text = toSpoken(core.redact(answered.text));
  if (!text) return;
  const limit = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  try {
    const sound = await synthesize(core, text, answered, AbortSignal.any([core.stopping, limit]));
    // Not by `post`, whose redactor could take a stretch of the sound for a key.
    await insertParcel(core.db, chat, { speech: sound.toString('base64'), text });
    core.events.emit('posted', chat);
  } catch (error) {
    const reason = limit.aborted ? `It took over ${TIMEOUT_SECONDS} seconds` : describeError(error).replace(/\.$/, '');
    if (!core.stopping.aborted) await post(core, chat, [{ text: `I could not say that aloud. ${reason}.` }]);
  }
}

async function synthesize(core: Needs, input: string, { personId, sessionKey }: Answered, signal: AbortSignal) {
  const { value: key, problem } = core.secrets.openrouter;
  if (!key) throw new Error(problem);
  await checkGates(core, personId);
  const choice = { model: core.config.messages.tts.model, setting: 'messages.tts.model' };
  return askRole(core, { role: 'speech', choice, signal }, async (model) => {
    const sound = await postToOpenRouter(core, {
      ...{ path: 'audio/speech', signal },
      body: { model, input, voice: await chooseVoice(core, model, signal), response_format: 'mp3' },
      read: (bytes, type) => (bytes.length > 0 && /^audio\/(mpeg|mp3)/.test(type) ? bytes : undefined),
    });
    const price = USD_PER_MILLION_CHARS[ROLES.speech.models.some((ours) => ours === model) ? 'ours' : 'other'];
    await recordUsage(core, personId, { key: sessionKey }, 'chat', {
      ...{ provider: 'openrouter', model, inputTokens: 0, outputTokens: 0 },
      costUsd: (input.length * price) / 1e6,
    });
    return sound;
  });
}

/** A voice belongs to one model, so the operator's choice does not hold for a successor. */
async function chooseVoice(core: Needs, model: string, signal: AbortSignal): Promise<string | undefined> {
  const { model: chosen = USUAL.model, voice } = core.config.messages.tts;
  if (voice && model === chosen) return voice;
  return model === USUAL.model ? USUAL.voice : (await listVoices(core, model, signal).catch(() => []))[0];
}
