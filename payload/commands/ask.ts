import { randomUUID } from 'node:crypto';
import { EXIT, UserError } from '../../contract/exit-status.ts';
import { describeToolCall } from '../agent/describe-tool-call.ts';
import { runTurn } from '../agent/run-turn.ts';
import { describeError } from '../base/logger.ts';
import { retry } from '../base/retry.ts';
import { signalOnTermination } from '../base/timing.ts';
import { CHANNEL_KINDS, findKind, findOperator, listExpectedKinds } from '../chat/channels/kinds.ts';
import { triage } from '../chat/commands/triage.ts';
import { unwrap } from '../chat/media/unwrap.ts';
import { splitMedia } from '../chat/queue/media-lines.ts';
import { fromAnswer, post } from '../chat/queue/parcels.ts';
import { findOtherAgent, listAgentIds } from '../config/agents.ts';
import { withServices } from '../gateway/with-services.ts';
import { prepareHome } from '../host/workspace/prepare-home.ts';
import { findWorkspace } from '../host/workspace/workspace.ts';
import { actIn } from '../people/household.ts';
import { OPERATOR } from '../people/person.ts';
import { mainSession } from '../people/sessions.ts';
import { SendError } from '../ports/channel.ts';
import { type Core, GATEWAY_LOCK, sessionLock } from '../ports/core.ts';
import { spellOut } from '../ports/questions.ts';
import type { RuntimeEvent, Usage } from '../ports/runtime.ts';
import type { Address } from '../store/address.ts';
import { groupSessionKey } from '../store/address.ts';
import { changeChatSettings, readChatSettings } from '../store/chat-settings.ts';
import type { TurnResult } from '../store/inbox.ts';
import {
  findSession,
  isSessionId,
  isSessionIdTaken,
  type OpenSession,
  startSession,
} from '../store/sessions/session-store.ts';

export interface AgentOptions {
  message: string;
  sessionId?: string;
  to?: string;
  agent?: string;
  thinking?: 'off' | 'minimal' | 'low' | 'medium' | 'high';
  verbose?: 'on' | 'off';
  timeout?: number;
  deliver: boolean;
  json: boolean;
}

interface Target {
  sessionKey: string;
  session?: OpenSession;
  address?: Address;
}

/** `clawdie agent`. The turn runs in this process. The session's lock keeps it apart from a gateway's turns. */
export async function ask(options: AgentOptions): Promise<void> {
  checkOptions(options);
  const startedAt = Date.now();
  const usage: Usage[] = [];
  const work = async (core: Core) => {
    const target = await findTarget(core, options);
    const kind = findKind(target.address?.channel ?? '') ?? listExpectedKinds(core)[0];
    const undeliverable = options.deliver && kind?.findProblem(core);
    if (undeliverable) throw new UserError(`--deliver needs ${kind?.label}. ${undeliverable}`);
    await prepareHome(core);
    const result = await answer(core, target, options, usage);
    const { status, text, sessionId } = result;
    const problem = status === 'answered' ? options.deliver && (await deliver(core, target, result)) : text;

    const meta = { durationMs: Date.now() - startedAt, sessionKey: target.sessionKey, sessionId, usage };
    const { text: words, files } = splitMedia(text);
    const payloads = status === 'answered' ? [{ text: words, mediaUrls: files }] : [];
    if (options.json)
      console.log(JSON.stringify({ ok: !problem, status, message: problem || undefined, payloads, meta }));
    else if (status === 'answered') console.log(text);
    if (problem && !options.json) console.error(problem);
    if (problem) process.exitCode = status === 'refused' ? EXIT.refused : EXIT.failed;
  };
  await withServices(work, { stopping: signalOnTermination() });
}

function checkOptions({ message, timeout, to }: AgentOptions): void {
  if (message.trim() === '') throw new UserError('--message is empty. Say something.');
  if (timeout !== undefined && !(timeout > 0 && timeout <= 86_400)) {
    throw new UserError('--timeout must be a number of seconds, above 0 and at most 86400.');
  }
  if (to !== undefined && !readTarget(to)) {
    throw new UserError(`--to must be ${CHANNEL_KINDS.map(({ targetForm }) => targetForm).join(', or ')}.`);
  }
}

function readTarget(to: string, kinds = CHANNEL_KINDS) {
  return kinds.map((kind) => kind.readTarget(to)).find(Boolean);
}

async function findTarget(core: Core, { sessionId, to, agent: id }: AgentOptions): Promise<Target> {
  const { config, db } = core;
  const ids = listAgentIds(config);
  if (id && !ids.includes(id)) throw new UserError(`There is no agent ${id}. Choose from: ${ids.join(', ')}.`);
  const agent = findOtherAgent(config, id);
  // A number with a plus is a Telegram id too, on a machine that has no WhatsApp.
  const chat = to ? readTarget(to, [...listExpectedKinds(core).toReversed(), ...CHANNEL_KINDS]) : undefined;
  const address = chat?.address ?? findOperator(core);
  if (sessionId === undefined || sessionId === config.session.mainKey) {
    return { address, sessionKey: chat?.isGroup ? groupSessionKey(chat.address) : mainSession(config, agent) };
  }
  if (!isSessionId(sessionId)) throw new UserError('--session-id takes up to 64 letters, digits, - and _.');
  let session = await findSession(db, OPERATOR, sessionId);
  if (!session) {
    if (await isSessionIdTaken(db, sessionId))
      throw new UserError(`The session ${sessionId} is another person's.`, EXIT.refused);
    console.error(`There is no session ${sessionId} yet, so this starts it.`);
    session = await startSession(db, `${agent ? `agent:${agent.id}:` : ''}cli:${sessionId}`, sessionId);
  }
  return { address, session, sessionKey: session.key };
}

async function answer(core: Core, { sessionKey, session }: Target, options: AgentOptions, usage: Usage[]) {
  const { thinking, verbose, timeout = core.config.agents.defaults.timeoutSeconds } = options;
  await changeChatSettings(core.db, sessionKey, { thinking, verbose });
  const household = await core.readHousehold();
  const actor = actIn(household, household[0], sessionKey);
  const { request, reply } = await triage(core, actor, sessionKey, {
    text: core.redact(options.message),
    source: 'cli',
  });
  const ended = (status: TurnResult['status'], text: string) => ({ status, text, sessionId: session?.id });
  if (!request) return ended('answered', core.redact(spellOut(reply)));

  if (!(await core.db.locks.acquire(sessionLock(sessionKey), timeout * 1000, core.stopping)))
    return ended('failed', 'Timed out: another turn has the session.');
  const settings = { ...(await readChatSettings(core.db, sessionKey)), ...request.overrides };
  const showsTools = (settings.verbose ?? core.config.agents.defaults.verboseDefault) === 'on';
  async function see(event: RuntimeEvent): Promise<void> {
    if (event.type === 'usage') usage.push(event.usage);
    if (event.type === 'tool_start' && showsTools)
      console.error(`[🛠️ ${describeToolCall(event.name, event.arguments)}]`);
  }
  const messages = [{ id: randomUUID(), request, createdAt: new Date() }];
  return runTurn(core, { actor, sessionKey, session, messages, settings, observer: { see }, timeoutSeconds: timeout });
}

/** Returns what went wrong. */
async function deliver(
  core: Core,
  { sessionKey, address }: Target,
  { text, isWary }: TurnResult,
): Promise<string | undefined> {
  const kind = findKind(address?.channel ?? '');
  if (!address || !kind) return 'The reply was not delivered: there is no operator. Give --to.';
  const { root } = await findWorkspace(core, sessionKey);
  const parcels = fromAnswer(text, root, core.config.messages.responsePrefix, isWary);
  if (kind.hasOneConnection) {
    await post(core, address, parcels);
    if (await core.db.locks.isHeld(GATEWAY_LOCK)) return undefined;
    return `The reply waits, because only the gateway can send it to ${kind.label}. Start it with: clawdie gateway`;
  }
  const channel = await kind.open(core);
  const policy = {
    when: (error: unknown, failures: number) => error instanceof SendError && error.retry === 'later' && failures < 4,
    waitMs: (error: unknown) => (error as SendError).afterMs,
    signal: core.stopping,
  };
  try {
    for (const parcel of parcels) {
      for (const send of await channel.prepare(address, await unwrap(core, channel, parcel))) await retry(send, policy);
    }
    return undefined;
  } catch (error) {
    return core.redact(`The reply was not delivered: ${describeError(error)}`);
  }
}
