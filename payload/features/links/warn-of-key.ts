import { markKey } from '../../agent/provider-states.ts';
import { operatorTimeZone } from '../../base/local-time.ts';
import { chooseChatModels } from '../../config/models/choose-models.ts';
import type { Handed } from '../../ports/core.ts';
import { checkKey } from './check-key.ts';
import { judgeAllowance } from './judge-allowance.ts';

type Needs = Handed<'config' | 'env' | 'secrets' | 'stopping' | 'notifyOperator'>;

/** Tells the operator, once each, that the key is near its limit or its expiry. Only OpenRouter says what those are. */
export async function warnOfKey(core: Needs): Promise<void> {
  if (chooseChatModels(core)[0].provider !== 'openrouter') return;
  const mark = markKey(core, 'openrouter');
  const { account = {} } = await checkKey(core);
  const moment = { now: new Date(), timeZone: operatorTimeZone(core) };
  for (const { occasion, text } of judgeAllowance(account, core.config.budget.warnPercent, moment))
    await core.notifyOperator(text, `key:${mark}:${occasion}`);
}
