import { describeToolCall } from '../../agent/describe-tool-call.ts';
import { redactDeep } from '../../base/redactor.ts';
import type { Draft, Handed, Progress } from '../../ports/core.ts';
import type { RuntimeEvent } from '../../ports/runtime.ts';
import type { InboxRow } from '../../store/inbox.ts';

type Needs = Handed<'redact' | 'events' | 'drafts'>;

/** Lets the dashboard and the WebSocket's clients watch a turn. Call `close` when it has ended. */
export function showProgress({ redact, events, drafts }: Needs, sessionKey: string, rows: InboxRow[]) {
  let [written, tool] = ['', ''];
  let calls: { id: string; name: string }[] = [];
  const draft: Draft = {
    // The last word may be the first half of a secret, which cannot be told yet.
    readText: () => redact(written.slice(0, Math.max(0, written.lastIndexOf(' '), written.lastIndexOf('\n')))),
    readTool: () => tool,
  };
  const tell = (step: Progress['step']) => events.emit('progress', { sessionKey, id: rows[0]?.id ?? '', draft, step });
  drafts.set(sessionKey, draft);
  tell({ is: 'start' });

  return {
    see(event: RuntimeEvent): void {
      if (event.type === 'text_delta' || event.type === 'text_discard') {
        written = event.type === 'text_delta' ? written + event.text : '';
        tell({ is: 'text' });
      }
      if (event.type === 'tool_start') {
        tool = describeToolCall(event.name, event.arguments);
        const toolCallId = calls.find(({ name }) => name === event.name)?.id ?? '';
        tell({ is: 'tool', phase: 'start', toolCallId, name: event.name, args: event.arguments });
      }
      if (event.type !== 'message') return;
      const { message } = event;
      // The transcript has it now.
      [written, tool] = ['', ''];
      if (message.role === 'assistant') calls = message.toolCalls ?? [];
      else {
        const { toolCallId, toolName: name, isError, text } = redactDeep(message, redact);
        calls = calls.filter(({ id }) => id !== toolCallId);
        tell({ is: 'tool', phase: 'result', toolCallId, name, isError, result: { content: [{ type: 'text', text }] } });
      }
    },
    close: () => void drafts.delete(sessionKey),
  };
}
