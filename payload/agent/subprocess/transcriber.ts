import type { RuntimeTurn } from '../../ports/runtime.ts';
import type { AssistantMessage, Message, ToolCall, ToolResultMessage } from '../../store/sessions/message.ts';
import { createReasoningFilter, dropInlineReasoning } from '../inline-reasoning.ts';
import type { CliEvent } from './agent-cli.ts';

export type Transcriber = ReturnType<typeof createTranscriber>;

/** Turns a CLI's text and tool events into the events and messages that the embedded runtime would emit. */
export function createTranscriber(turn: RuntimeTurn, maxOutputChars: number) {
  const written: Message[] = [];
  const openCalls = new Map<string, string>();
  let blocks: string[] = [];
  // Calls made together must share one message, so they are held until the first result.
  let heldCalls: ToolCall[] = [];
  let streamed = '';
  let filter = createReasoningFilter(turn.emit);

  function restartStream(): void {
    streamed = '';
    filter = createReasoningFilter(turn.emit);
  }

  async function write(message: AssistantMessage | ToolResultMessage): Promise<void> {
    written.push(message);
    await turn.emit({ type: 'message', message });
  }

  async function endBlock(text: string): Promise<void> {
    if (!text.trim() && !streamed) return;
    if (!streamed) await filter.add(text);
    await filter.end();
    await turn.emit({ type: 'text_end' });
    const answer = dropInlineReasoning(text);
    if (answer) blocks.push(answer);
    restartStream();
  }

  async function endMessage(): Promise<void> {
    await endBlock(streamed);
    const text = blocks.join('\n\n');
    const toolCalls = heldCalls.length > 0 ? heldCalls : undefined;
    [blocks, heldCalls] = [[], []];
    if (toolCalls || text) await write({ role: 'assistant', text, toolCalls });
  }

  async function endCall(id: string, output: string, isError: boolean): Promise<void> {
    const toolName = openCalls.get(id);
    if (toolName === undefined) return;
    openCalls.delete(id);
    if (heldCalls.length > 0) await endMessage();
    const text = output.length > maxOutputChars ? `${output.slice(0, maxOutputChars)}\n[truncated]` : output;
    await write({ role: 'toolResult', toolCallId: id, toolName, text, isError });
  }

  return {
    written,
    /** Whether finished text has come since the last tool call. */
    hasAnswer: () => blocks.length > 0 && heldCalls.length === 0,

    async take(event: CliEvent): Promise<void> {
      if (event.type === 'delta' && event.text) {
        streamed += event.text;
        await filter.add(event.text);
      } else if (event.type === 'text') await endBlock(event.text);
      else if (event.type === 'tool_result') await endCall(event.id, event.text, event.isError);
      else if (event.type === 'tool_call') {
        await endBlock(streamed);
        heldCalls.push(event.call);
        openCalls.set(event.call.id, event.call.name);
        await turn.emit({ type: 'tool_start', name: event.call.name, arguments: event.call.arguments });
      }
    },

    /** Ends a run. Every call gets a result, and text that was cut off is dropped. */
    async close(isComplete: boolean, missingResult: string): Promise<void> {
      if (!isComplete && streamed) {
        restartStream();
        await turn.emit({ type: 'text_discard' });
      }
      for (const id of [...openCalls.keys()]) await endCall(id, missingResult, true);
      await endMessage();
    },
  };
}
