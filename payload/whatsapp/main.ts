import { createInterface } from 'node:readline';
import type { Failure, News, Order } from './protocol.ts';

// The entry of clawdie-whatsapp.js. It holds libsignal, so as a whole it is under the GPL, and no other bundle imports it.

// libsignal prints its sessions, with their keys.
for (const level of ['log', 'info', 'warn', 'error', 'debug', 'trace'] as const) console[level] = () => {};
// The library leaves some failures of a closed connection unhandled. The gateway notices one that hangs.
process.on('unhandledRejection', () => {});

const { connect, Refusal } = await import('./connect.ts');
const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const tell = (news: News) => void process.stdout.write(`${JSON.stringify(news)}\n`);
const { obey, settled } = await connect(JSON.parse((await lines.next()).value), tell);

for await (const line of lines) {
  const { id, ...order } = JSON.parse(line) as Order & { id: number };
  obey(order).then(
    () => tell({ is: 'answer', id }),
    (error) => tell({ is: 'answer', id, failure: describeFailure(error) }),
  );
}
await settled();
process.exit();

function describeFailure(error: Error & { data?: unknown }): Failure {
  // The library gives the service's answer to a query, such as for a group that we have left, as `data`.
  const isRefused = error instanceof Refusal || [403, 404].includes(error.data as number);
  return { message: error.message, kind: error instanceof RangeError ? 'too-large' : isRefused ? 'refused' : 'outage' };
}
