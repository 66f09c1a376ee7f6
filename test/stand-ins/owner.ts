import { once } from 'node:events';

/** Uses an assistant as a person in Telegram does. `ask` and `tap` resolve to the next message. */
export function talkTo({ telegram, model }) {
  return {
    ask: telegram.ask,
    async tap(message, label, from?) {
      const reply = once(telegram.events, 'sent', { signal: AbortSignal.timeout(60_000) });
      telegram.tap(message, label, from);
      return (await reply)[0];
    },
    /** Has the model call one tool, and resolves to what it was told. */
    async use(name, input, options?) {
      model.script({ toolCalls: [{ name, arguments: input }] }, 'Done.');
      await telegram.ask(`Use ${name}`, options);
      return model.requests.at(-1).lastText;
    },
  };
}
