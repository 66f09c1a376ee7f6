import { once } from 'node:events';
import { redactDeep } from '../../base/redactor.ts';
import { markStrangers } from '../../base/strangers-text.ts';
import { actIn, findByAccount } from '../../people/household.ts';
import type { Actor } from '../../people/person.ts';
import type { ForPosting, Handed } from '../../ports/core.ts';
import type { TurnExtras } from '../../ports/delivery.ts';
import type { TurnRequest } from '../../ports/feature.ts';
import type { Queryable } from '../../store/database/database.ts';
import { insist } from '../../store/database/insist.ts';
import {
  closeRows,
  findPersonId,
  findResult,
  type InboxRow,
  insertRow,
  isFromPerson,
  type Request,
  type TurnResult,
  withAttachments,
} from '../../store/inbox.ts';
import { noteNotice, type Parcel } from '../../store/outbox.ts';
import { findOperator } from '../channels/kinds.ts';
import { keepWriting } from './outage.ts';
import { post } from './parcels.ts';

type Needs = Handed<ForPosting | 'readHousehold'>;

/** Emit `received` afterwards, or the request waits for the next sweep. */
export async function storeRequest(core: Needs, given: TurnRequest & TurnExtras) {
  const { sessionKey = core.config.session.mainKey, idempotencyKey, deliverTo, attachments = [], ...rest } = given;
  const address = deliverTo === 'operator' ? findOperator(core) : deliverTo;
  const request = withAttachments({ ...rest, deliverTo: address }, attachments);
  return { sessionKey, ...(await insertRow(core.db, sessionKey, redactDeep(request, core.redact), idempotencyKey)) };
}

/** Closes the rows and posts their reply in one transaction, so that a crash leaves both or neither. */
export async function finishRows(core: Needs, rows: InboxRow[], result: TurnResult, parcels: Parcel[]): Promise<void> {
  const request = rows[0]?.request;
  const address = parcels.length > 0 ? request?.deliverTo : undefined;
  const finish = async (client: Queryable) => {
    const wereOpen = await closeRows(client, rows, redactDeep(result, core.redact));
    if (!wereOpen || !request || !address) return;
    await post(
      core,
      address,
      parcels.map((parcel) => ({ ...parcel, tag: `turn:${rows[0]?.id}` })),
      client,
    );
    // The session that holds it may have ended by the time that someone answers.
    if (isFromPerson(request)) return;
    await noteNotice(client, address, core.redact(result.isWary ? markStrangers(result.text) : result.text));
  };
  await keepWriting(core, () => core.db.transaction(finish));
  if (address) core.events.emit('posted', address);
  core.events.emit('finished');
}

export async function waitForResult(core: Handed<'db' | 'events' | 'stopping'>, id: string): Promise<TurnResult> {
  while (!core.stopping.aborted) {
    const hint = once(core.events, 'finished', { signal: AbortSignal.timeout(500) }).catch(() => {});
    const result = await insist(() => findResult(core.db, id), core.stopping);
    if (result && result !== 'pending') return result;
    await hint;
  }
  return { status: 'interrupted', text: 'The gateway is stopping. It takes the request up again when it starts.' };
}

/** Who a request is for, as they are now. Undefined for someone who has been removed since. */
export async function findActor(core: Needs, sessionKey: string, request: Request): Promise<Actor | undefined> {
  const household = await core.readHousehold();
  // What an earlier release queued in a group names its sender only in `via`.
  const userId = request.personId ? undefined : /\(user (\d+), not the operator\)$/.exec(request.via ?? '')?.[1];
  const person = userId
    ? findByAccount(household, { channel: request.deliverTo?.channel ?? '', userId })
    : household.find(({ id }) => id === findPersonId(request));
  return person && actIn(household, person, sessionKey);
}

export const NOBODY: TurnResult = { status: 'refused', text: 'It was for someone who is no longer in the household.' };
