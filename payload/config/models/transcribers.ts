/** The schema needs the first as a default, and the other roles need the schema. */
export const TRANSCRIBERS = ['openai/whisper-large-v3-turbo', 'mistralai/voxtral-mini-transcribe-3-0'] as const;
