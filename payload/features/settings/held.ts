import { randomUUID } from 'node:crypto';

const KEPT_MS = 3_600_000;

/** Secrets that wait for the operator's next step. A question stores only the ticket, and a restart loses them. */
export function createHolder<Value>() {
  const held = new Map<string, Value>();
  return {
    hold(value: Value): string {
      const ticket = randomUUID();
      held.set(ticket, value);
      setTimeout(() => held.delete(ticket), KEPT_MS).unref();
      return ticket;
    },
    take(ticket: string): Value | undefined {
      const value = held.get(ticket);
      held.delete(ticket);
      return value;
    },
  };
}
