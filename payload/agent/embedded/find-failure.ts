import type * as pi from '@earendil-works/pi-ai';
import { isContextOverflow } from '@earendil-works/pi-ai/utils/overflow';
import { clip } from '../../base/format.ts';
import { BILLING_PAGES, isBuiltIn, KEYS_PAGE, PROVIDERS } from '../../config/models/providers.ts';
import type { OutageCause } from '../../store/provider-failures.ts';
import { saysGone } from '../successors/succession.ts';
import { type ProviderError, readError } from './read-error.ts';
import type { Observed } from './watch-response.ts';

/** Trouble with this one request. The model itself is well. */
const REQUEST_CAUSES = ['flagged', 'image', 'overflow', 'thinking', 'output-limit', 'garbled', 'rejected'] as const;

type Cause = OutageCause | (typeof REQUEST_CAUSES)[number];

export interface Failure {
  cause: Cause;
  /** Worded to follow "MODEL failed:". */
  reason: string;
  retryAfterMs?: number;
}

interface Circumstances {
  provider: string;
  observed: Observed;
  followsToolResult: boolean;
  hasImages: boolean;
  silenceSeconds: number;
}

const BAD_KEY = /API[ _]key.{0,30}(invalid|not valid|expired|leaked)|invalid.{0,3}api.?key|authentication_error/i;
/** OpenAI and Z.ai send these with 429, Anthropic with 400 or 429, and OpenRouter a key's own limit with 403. */
const NO_CREDIT =
  /insufficient.(quota|balance|credits)|credit.balance|billing_error|spend.limit|usage.limit|key limit exceeded|^1113$/im;
const FLAGGED =
  /flagged|moderation|guardrail|content.(filter|policy)|usage polic|invalid_prompt|unsafe or sensitive|prompt injection|^1301$/im;
const FILTERED = /refusal|content_filter|sensitive|SAFETY|PROHIBITED_CONTENT|BLOCKLIST|SPII|RECITATION|MODEL_ARMOR/;
const GARBLED = /MALFORMED_|UNEXPECTED_TOOL_CALL|TOO_MANY_TOOL_CALLS/i;
const NO_ACCESS = /FAILED_PRECONDITION|location is not supported/i;
const THINKING = /reasoning|thinking|thought.?signature|\beffort\b/i;

export function isFailure(answer: pi.AssistantMessage | Failure): answer is Failure {
  return 'cause' in answer;
}

export function isOutage(cause: Cause): cause is OutageCause {
  return !REQUEST_CAUSES.some((other) => other === cause);
}

export function findFailure(answer: pi.AssistantMessage, circumstances: Circumstances): Failure | undefined {
  const { stopReason, rawStopReason = '', content, errorMessage = 'unknown error' } = answer;
  const { observed, provider } = circumstances;
  if (stopReason === 'aborted') return { cause: 'down', reason: `it was silent for ${circumstances.silenceSeconds} s` };
  const said = content.some((part) => part.type === 'toolCall' || (part.type === 'text' && part.text.trim()));
  if (said && stopReason !== 'error') return undefined;
  if (observed.refusal || FILTERED.test(rawStopReason))
    return { cause: 'flagged', reason: explain('flagged', clip(observed.refusal ?? rawStopReason, 300), provider) };
  if (GARBLED.test(rawStopReason)) return { cause: 'garbled', reason: `its answer was garbled (${rawStopReason})` };
  if (stopReason === 'length')
    return { cause: 'output-limit', reason: 'its thinking used up agents.defaults.maxOutputTokens' };
  // A model that has done what was asked may have nothing to add.
  if (stopReason !== 'error')
    return circumstances.followsToolResult ? undefined : { cause: 'down', reason: 'it sent an empty reply' };

  const error = readError(errorMessage, observed);
  const cause = findCause(error, isContextOverflow({ ...answer, errorMessage: error.clues }), circumstances.hasImages);
  return { cause, reason: explain(cause, error.summary, provider), retryAfterMs: error.retryAfterMs };
}

/** The order matters: a message about credit or a rate limit often speaks of tokens too. */
function findCause({ status, clues }: ProviderError, soundsTooLong: boolean, hasImages: boolean): Cause {
  if (status === 401 || BAD_KEY.test(clues)) return 'key';
  if (status === 402 || NO_CREDIT.test(clues)) return 'credit';
  if (status === 429) return 'rate-limit';
  if (hasImages && (status === 413 || (status !== 403 && /image|mmproj|multimodal/i.test(clues)))) return 'image';
  if (status === 413 || soundsTooLong) return 'overflow';
  // An error inside a stream has no status of its own.
  if ((status ?? 400) < 500 && FLAGGED.test(clues)) return 'flagged';
  if (saysGone(status, clues)) return 'model';
  if (status === 403 || NO_ACCESS.test(clues)) return 'access';
  if (status !== 400 && status !== 415 && status !== 422) return 'down';
  return THINKING.test(clues) ? 'thinking' : 'rejected';
}

function explain(cause: Cause, summary: string, provider: string): string {
  const key = isBuiltIn(provider) ? PROVIDERS[provider].keyVariable : `models.providers.${provider}.apiKey`;
  const meanings: Partial<Record<Cause, string>> = {
    key: `its API key was rejected; send /key to replace ${key}`,
    credit: explainCredit(summary, provider),
    access: `your ${provider} account may not use it`,
    model: `${provider} does not offer it; check its name, or choose another with /model`,
    'rate-limit': 'it is getting too many requests',
    flagged: 'it declined the content',
  };
  return meanings[cause] ? `${meanings[cause]} (${summary})` : summary;
}

/** More credit does nothing for a key that has reached a limit of its own. */
function explainCredit(summary: string, provider: string): string {
  if (provider === 'openrouter' && /key limit/i.test(summary))
    return `its API key has reached its spending limit; raise that at ${KEYS_PAGE} or send /key for another`;
  const where = isBuiltIn(provider) ? `at ${BILLING_PAGES[provider]}` : `in your ${provider} account`;
  return `it is out of credit; add some, or raise the limit, ${where}`;
}
