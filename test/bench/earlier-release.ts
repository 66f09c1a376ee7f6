import { setTimeout as sleep } from 'node:timers/promises';
import { startAssistant } from '../stand-ins/assistant.ts';
import { startPostgres } from '../stand-ins/postgres.ts';
import { config, converse, residentMb, timeStart } from './gateway.ts';
import { compare, measureByTurns, time } from './measure.ts';

const STARTS = 7;
const TIMED_MESSAGES = 150;

/** This gateway against the one in CLAWDIE_EARLIER_BUNDLE. The two take turns, so that other work weighs on both alike. */
export async function measureAgainstEarlier() {
  const postgres = await startPostgres();
  const both = [];
  try {
    for (const bundle of [undefined, process.env.CLAWDIE_EARLIER_BUNDLE])
      both.push(await startAssistant({ postgres, config, bundle, start: false }));
    const starts = await measureByTurns(both, STARTS, timeStart);
    await Promise.all(both.map((assistant) => assistant.start()));
    await sleep(5000);
    const memory = await Promise.all(both.map(({ gateway }) => residentMb(gateway)));
    const sizes = await Promise.all(both.map(measureFirstRequest));
    const reply = (assistant, turn) => time(() => converse(assistant, turn));
    await measureByTurns(both, 20, reply);
    const replies = await measureByTurns(both, TIMED_MESSAGES, reply);
    return [
      compare('start to first poll, against the earlier release', 1.05, ...starts, 'ms'),
      compare('idle memory, against the earlier release', 1.05, ...memory, 'MB'),
      compare('first request, against the earlier release', 1.1, ...sizes, 'bytes'),
      compare('message to reply, against the earlier release', 1.2, ...replies, 'ms'),
    ];
  } finally {
    await Promise.all(both.map((assistant) => assistant.close()));
    await postgres.stop();
  }
}

async function measureFirstRequest({ telegram, model }) {
  await telegram.ask('Hello');
  return model.requests[0].bytes;
}
