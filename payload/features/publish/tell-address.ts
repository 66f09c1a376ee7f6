import { askToOpen, findReach, type LanQuestion } from '../../host/reach.ts';
import { may } from '../../people/rights.ts';
import type { ChatContext, Using } from '../../ports/feature.ts';
import { listOpenQuestions } from '../../store/people/questions.ts';
import { siteUrl } from './site-address.ts';

/** The site's address for a phone, and what the model should say of it. The operator gets a button if it is closed. */
export async function tellAddress(
  { services: { env, db, sendTo }, actor, chat }: ChatContext<Using<'env' | 'db' | 'sendTo'>>,
  tenant: string,
): Promise<{ url: string; remarks: string[] }> {
  const reach = await findReach(env);
  const url = siteUrl(env, tenant, reach.host);
  if (reach.state === 'local') return { url, remarks: ['That address opens only on the computer that you run on.'] };
  const remarks = reach.tailnet ? [`Over Tailscale it is at ${siteUrl(env, tenant, reach.tailnet)}`] : [];
  if (reach.state === 'open') return { url, remarks: ['That address opens on the home network only.', ...remarks] };

  const canAsk = chat && may(actor, 'admin');
  const isAsked = (await listOpenQuestions<LanQuestion>(db, 'lan')).some(({ subject }) => subject.siteUrl === url);
  if (canAsk && !isAsked) await sendTo(chat, await askToOpen(db, reach, { siteUrl: url }));
  const cure = canAsk
    ? 'the user taps Open under the question that they were sent'
    : 'the operator sends /dashboard in their private chat and taps Open';
  return { url, remarks: [`That address does not open until ${cure}. Say so.`, ...remarks] };
}
