import { textOf } from '../../stand-ins/model-server.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';

/** What to say to have the model call a tool. It then answers with the result. */
export const call = (name, input = {}) => `call ${JSON.stringify({ name, arguments: input })}`;

export function obey({ messages }) {
  const last = messages.at(-1);
  if (last.role === 'tool') return `Result: ${textOf(last)}`;
  const json = /(?:^|\] )call (\{.*\})$/m.exec(textOf(last))?.[1];
  return json ? { toolCalls: [JSON.parse(json)] } : 'Noted.';
}

/** For a file's one assistant, whose chats may get other messages at any time. */
export function talkTo(assistant) {
  let seen = 0;
  const since = () => assistant.telegram.sent.slice(seen);
  /** The first message that matches, since the last `say`. */
  const hear = (pattern) =>
    waitFor(
      () => since().find(({ text, method }) => pattern.test(text || method)),
      () => `${pattern} among ${JSON.stringify(since().map(({ text }) => text))}\n${assistant.log}`,
    );
  function say(text, pattern = /./, fields = {}) {
    seen = assistant.telegram.sent.length;
    assistant.telegram.say(text, fields);
    return hear(pattern);
  }
  const ask = async (...given) => (await say(...given)).text;
  const select = async (sql) => (await assistant.db.query(`select ${sql}`)).rows;
  const settle = () =>
    waitFor(async () => (await select(`from inbox where state <> 'done' union all select from outbox`)).length === 0);
  return { say, ask, hear, since, select, settle };
}
