import { isDeepStrictEqual } from 'node:util';

export const MP3 = Buffer.from('ID3 stand-in speech');
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);

/** By path: the SDK's names for the request and the answer, and the usual answer. A recording's bytes spell its words. */
export const MEDIA_ENDPOINTS = {
  'audio/speech': {
    request: 'SpeechRequest',
    answer: ({ response_format: format = 'pcm' }) => ({ type: `audio/${format.replace('mp3', 'mpeg')}`, bytes: MP3 }),
  },
  'audio/transcriptions': {
    request: 'STTRequest',
    response: 'STTResponse',
    answer: ({ input_audio: { data } }) => ({ text: Buffer.from(data, 'base64').toString(), usage: { cost: 0.001 } }),
  },
  images: {
    request: 'ImageGenerationRequest',
    response: 'ImageGenerationResponse',
    answer: () => ({
      ...{ created: 1, data: [{ b64_json: PNG.toString('base64') }] },
      usage: { prompt_tokens: 10, completion_tokens: 1000, total_tokens: 1010, cost: 0.04 },
    }),
  },
};

const loadSchema = async (name, way) =>
  (await import(/* @vite-ignore */ `@openrouter/sdk/models/${name.toLowerCase()}.js`))[`${name}$${way}Schema`];

/** Why OpenRouter's own SDK could not have sent this body, if it could not. It drops the fields that it does not know. */
export async function findRequestFault(name, body) {
  const { data, error } = (await loadSchema(name, 'outbound')).safeParse(toCamelCase(body));
  if (error) return error.message;
  const sent = JSON.parse(JSON.stringify(data));
  const changed = Object.keys(body).filter((key) => !isDeepStrictEqual(body[key], sent[key]));
  return changed.length > 0 ? `Not as ${name} has it: ${changed.join(', ')}` : undefined;
}

/** Throws unless the SDK can read it. */
export async function checkAnswer(name, answer) {
  (await loadSchema(name, 'inbound')).parse(answer);
}

/** The SDK takes its fields in camel case. A tool's `parameters` are passed on as they are. */
function toCamelCase(value) {
  if (Array.isArray(value)) return value.map(toCamelCase);
  if (!value || typeof value !== 'object') return value;
  const entries = Object.entries(value).map(([key, inner]) => [
    key.replace(/_(.)/g, (_, letter) => letter.toUpperCase()),
    key === 'parameters' ? inner : toCamelCase(inner),
  ]);
  return Object.fromEntries(entries);
}
