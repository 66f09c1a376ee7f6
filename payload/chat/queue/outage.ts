import { describeError } from '../../base/logger.ts';
import { redactDeep } from '../../base/redactor.ts';
import { retry } from '../../base/retry.ts';
import { pause } from '../../base/timing.ts';
import type { Handed } from '../../ports/core.ts';
import type { Address } from '../../store/address.ts';
import { isUnavailable } from '../../store/database/insist.ts';
import { writeState } from '../../store/database/state.ts';
import { claimNoticeKey, noteNotice, type TextContent } from '../../store/outbox.ts';
import { findOperator } from '../channels/kinds.ts';

type Needs = Handed<
  'config' | 'env' | 'paths' | 'db' | 'log' | 'redact' | 'stopping' | 'channels' | 'outage' | 'notifyOperator'
>;

/** Postgres lacks a resource, met an I/O error or is read-only. It gives a quota as XX000, and a read-only disk as 42501. */
const UNWRITABLE = /^(53|58|25006|42501|XX000|ENOSPC|EDQUOT|EROFS)/;
const WATCH_EVERY_MS = 1000;
const PROBE_EVERY_MS = 300_000;
/** On a full disk a small write can succeed while others fail. Those are tried again within this time. */
const CALM_MS = 4000;

export function isUnwritable(error: unknown): boolean {
  return UNWRITABLE.test(String((error as NodeJS.ErrnoException).code));
}

export function noteFailure(core: Needs, error: unknown): void {
  if (isUnwritable(error) || isUnavailable(error)) core.outage.failure = { error, at: Date.now() };
}

/** Repeats a write, which must be safe to repeat, until the database takes it or the gateway stops. */
export function keepWriting<Result>(core: Needs, write: () => Promise<Result>): Promise<Result> {
  function when(error: unknown): boolean {
    noteFailure(core, error);
    return isUnwritable(error) || isUnavailable(error);
  }
  return retry(write, { when, waitMs: () => 500, signal: core.stopping });
}

/** Sends past the outbox, once. */
export function sendDirectly(core: Needs, address: Address, content: TextContent): Promise<void> {
  return sendUnmasked(core, address, redactDeep(content, core.redact));
}

/** The same, for a secret that is meant for this chat. */
export async function sendUnmasked(core: Needs, address: Address, content: TextContent): Promise<void> {
  const channel = core.channels.get(address.channel);
  if (!channel) throw new Error(`The channel ${address.channel} is off`);
  for (const send of await channel.prepare(address, content)) await send();
}

export function describeOutage(error: unknown): string {
  return [
    `Alert: I cannot write to my database (${describeError(error)}).`,
    'Your messages and reminders wait until I can, but /disk and /report are still answered. If the disk is full, free some space, or start the machine from the stick with INSTALL_MODE=rescue.',
  ].join(' ');
}

/** Tells the operator once that the database cannot be written, and once that it can again. */
export async function watchDatabase(core: Needs): Promise<void> {
  const { outage } = core;
  for (let probedAt = Date.now(); !core.stopping.aborted; await pause(WATCH_EVERY_MS, core.stopping)) {
    if (!outage.failure && Date.now() - probedAt < PROBE_EVERY_MS) continue;
    probedAt = Date.now();
    try {
      // This waits for a server that only restarts, which is no news.
      const refusal = await writeState(core.db, 'probed', probedAt).catch((error: unknown) => error);
      if (core.stopping.aborted) return;
      if (refusal) outage.failure = { error: refusal, at: Date.now() };
      const { error, at = 0 } = outage.failure ?? {};
      if (Date.now() - at > CALM_MS) await endOutage(core);
      else if (refusal || isUnwritable(error)) await tellOfOutage(core, error);
    } catch (error) {
      core.log.debug('Cannot tell of the database yet', error);
      await pause(10 * WATCH_EVERY_MS, core.stopping);
    }
  }
}

async function tellOfOutage(core: Needs, error: unknown): Promise<void> {
  const operator = findOperator(core);
  if (core.outage.isTold) return;
  const text = describeOutage(error);
  core.log.error(text);
  if (operator) await sendDirectly(core, operator, { text });
  core.outage.isTold = true;
}

async function endOutage(core: Needs): Promise<void> {
  const { db, outage } = core;
  for (const { address, text, key } of [...outage.unrecorded]) {
    if (key) await claimNoticeKey(db, key);
    await noteNotice(db, address, core.redact(text));
    outage.unrecorded.shift();
  }
  if (outage.isTold) await core.notifyOperator('Resolved: I can write to my database again.');
  outage.isTold = false;
  outage.failure = undefined;
}
