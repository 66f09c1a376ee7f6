import { once } from 'node:events';
import { type SessionInfo, WebSocketManager, WebSocketShardEvents } from '@discordjs/ws';
import { type APIApplication, ApplicationFlags, GatewayIntentBits, Routes } from 'discord-api-types/v10';
import { describeError } from '../../../base/logger.ts';
import { backoffMs } from '../../../base/retry.ts';
import { pause } from '../../../base/timing.ts';
import type { ChannelContext, Listener } from '../../../ports/channel.ts';
import { type Api, describeFailure, statusOf } from './api.ts';
import type { Intake } from './intake.ts';

const { Guilds, GuildMessages, DirectMessages, MessageContent } = GatewayIntentBits;
const MAY_READ_ALL = ApplicationFlags.GatewayMessageContent | ApplicationFlags.GatewayMessageContentLimited;
/** Discord resets the token of a bot that starts over 1,000 sessions in a day. */
const AFTER_REFUSAL_MS = 300_000;
const TOKEN_FIX = 'Reset it in the Developer Portal, set channels.discord.token and restart.';

/** Holds a gateway session until the end. The library sends the heartbeats, and resumes a connection that drops. */
export async function stayConnected(api: Api, context: ChannelContext, report: Listener['report'], intake: Intake) {
  const { stopping } = context;
  for (let failures = 1; !stopping.aborted; failures++) {
    try {
      const refusal = await holdSession(api, context, report, intake);
      if (stopping.aborted) break;
      report('failed', `Discord ended the connection (${describeError(refusal)}). Check the bot's token and intents.`);
      await pause(AFTER_REFUSAL_MS, stopping);
    } catch (error) {
      if (stopping.aborted) break;
      if (statusOf(error) === 401) report('failed', `${describeFailure(error)}. ${TOKEN_FIX}`);
      else report('degraded', `${describeFailure(error)}. Trying again.`);
      await pause(backoffMs(failures), stopping);
    }
  }
  await intake.settled();
}

/** Returns the error with which Discord refuses to go on. */
async function holdSession(api: Api, { stopping }: ChannelContext, report: Listener['report'], intake: Intake) {
  // Asking for an intent that the portal does not grant ends the connection. Private messages and mentions need none.
  const { flags = 0 } = await api
    .call<APIApplication>('get', Routes.currentApplication())
    .catch((error) => (statusOf(error) === 403 ? { flags: 0 } : Promise.reject(error)));
  const readsAll = (flags & MAY_READ_ALL) !== 0;
  let session: SessionInfo | null = null;
  let [drops, waitMs, name] = [0, 0, ''];
  const manager = new WebSocketManager({
    token: api.token,
    rest: api.rest,
    intents: Guilds | GuildMessages | DirectMessages | (readsAll ? MessageContent : 0),
    shardCount: 1,
    updateSessionInfo(_, info) {
      session = info;
    },
    // The library asks before each connection. Left alone, it would try twice a second through a whole outage.
    async retrieveSessionInfo() {
      const ms = waitMs;
      waitMs = 0;
      if (ms > 0) await pause(ms, stopping);
      return session;
    },
  });

  function reportConnected(): void {
    drops = 0;
    const limit = readsAll ? '' : ' In servers it can read only messages that @mention it.';
    report('ok', `Connected as ${name}.${limit}`);
  }
  manager.on(WebSocketShardEvents.Ready, ({ user }) => {
    name = user.username;
    reportConnected();
    intake.begin(user.id);
  });
  manager.on(WebSocketShardEvents.Resumed, reportConnected);
  manager.on(WebSocketShardEvents.Dispatch, intake.see);
  manager.on(WebSocketShardEvents.Closed, (code) => {
    // Discord drops each connection now and then, which is no news if the next one holds.
    if (++drops === 1 || stopping.aborted) return;
    waitMs = backoffMs(drops - 1);
    report('degraded', `The connection to Discord was closed (${code}). Trying again.`);
  });
  const refused = new Promise<Error>((resolve) => manager.on(WebSocketShardEvents.Error, resolve));
  const stopped = stopping.aborted ? Promise.resolve() : once(stopping, 'abort').then(() => {});
  try {
    return await Promise.race([refused, stopped, manager.connect().then(() => refused)]);
  } finally {
    // A connection that is dead would never confirm its closing.
    await Promise.race([manager.destroy(), pause(1000)]);
  }
}
