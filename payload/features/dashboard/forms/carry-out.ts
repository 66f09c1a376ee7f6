import { randomUUID } from 'node:crypto';
import { UserError } from '../../../../contract/exit-status.ts';
import { redactDeep } from '../../../base/redactor.ts';
import type { Reply } from '../../../ports/feature.ts';
import type { Visit } from '../context.ts';
import type { Html } from '../views/parts.ts';

/** A reply can hold an invitation's code, so it waits in memory and not in the address or the database. */
const KEPT_MS = 10 * 60_000;

/** Does what a form asks, and leads to `path`, which shows the reply. After a refusal, the form's own page comes back. */
export async function carryOut(
  c: Visit,
  path: string,
  act: () => Promise<Reply>,
  renderRefusal: (problem: string) => Promise<Html>,
): Promise<Response> {
  const { replies, services } = c.var;
  try {
    const id = randomUUID();
    replies.set(id, redactDeep(await act(), services.redact));
    setTimeout(() => replies.delete(id), KEPT_MS).unref();
    return c.redirect(`${path}?reply=${id}`, 303);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return c.html(await renderRefusal(services.redact(error.message)), 400);
  }
}
