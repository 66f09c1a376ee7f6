import { chmod, chown, mkdir, readdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { execaSync } from 'execa';
import { onTestFinished } from 'vitest';
import { ACCOUNTS, personAccount } from '../../../contract/paths.ts';
import { startDiscord } from '../../stand-ins/discord.ts';
import { waitFor } from '../../stand-ins/wait-for.ts';
import { LOGIN_ENV } from '../features/dashboard/visitor.ts';
import { startRecordedHost } from '../host/hostd/recorded-host.ts';

const { worker } = ACCOUNTS;
const AS_WORKER = [`--reuid=${worker.id}`, `--regid=${worker.id}`, '--clear-groups'];

/** Only root can be several accounts, and they must be able to read this checkout and the runtime. */
export const HAS_ACCOUNTS =
  execaSync(
    'setpriv',
    [...AS_WORKER, process.execPath, '-e', 'fs.readFileSync(process.argv[1])', import.meta.filename],
    { reject: false },
  ).exitCode === 0;

/** What to say to have the model call a tool. It then answers with the result. */
export const call = (name, input = {}) => `call ${JSON.stringify({ name, arguments: input })}`;

function obey({ lastText, messages }) {
  if (messages.at(-1).role === 'tool') return `Result: ${lastText}`;
  const json = /^call (\{.*\})$/m.exec(lastText)?.[1];
  return json ? { toolCalls: [JSON.parse(json)] } : `You said: ${lastText}`;
}

/**
 * An assistant on Telegram and, if asked, on Discord. With `jailed` it runs as on an installed machine: through the real
 * hostd, whose jexec really changes to each account.
 *
 *   const sent = await member.say('hello');    // all that went out on any channel, once the gateway is idle again
 *   await member.ask('/status');               // the text of what came back in that chat
 */
export async function startHousehold(
  assistants,
  { config = {}, members = [], onDiscord, jailed, env = {}, ...rest } = {},
) {
  const discord = onDiscord && (await startDiscord());
  if (discord) onTestFinished(discord.close);
  const jail = jailed ? await startJail() : undefined;
  const channels = {
    ...config.channels,
    telegram: { allowFrom: members, requireMention: false, ...config.channels?.telegram },
    ...(discord && { discord: { allowFrom: [discord.operatorId, ...onDiscord], requireMention: false } }),
  };
  const assistant = await assistants.start({
    config: { ...config, channels, messages: { queue: { debounceMs: 0 } } },
    env: {
      ...LOGIN_ENV,
      ...jail?.env,
      ...(discord && { DISCORD_API_ROOT: discord.apiRoot, DISCORD_BOT_TOKEN: discord.token }),
      ...env,
    },
    ...rest,
  });
  const { telegram, db } = assistant;
  assistant.model.respond = obey;
  if (discord) await waitFor(() => assistant.log.includes('Discord is ok'));

  const has = async (sql, values) => (await db.query(sql, values)).rowCount > 0;
  /** Does something, and gives what was sent until the gateway had nothing left to do. */
  async function watch(act) {
    const before = [telegram.sent.length, discord?.sent?.length];
    await act();
    await waitFor(
      async () =>
        telegram.unconfirmed() === 0 &&
        !(await has(`select from inbox where state <> 'done' union all select from outbox`)),
      () => `an idle gateway: ${assistant.log}`,
    );
    return [...telegram.sent.slice(before[0]), ...(discord?.sent?.slice(before[1]) ?? [])];
  }
  const toSpeaker = (chatId, say, tap) => {
    const read = (sent) => sent.flatMap((message) => (message.chatId === chatId ? message.text : [])).join('\n');
    return {
      chatId,
      say,
      tap,
      read,
      ask: (text) => say(text).then(read),
      press: (...given) => tap(...given).then(read),
    };
  };
  const stored = ({ id }) => waitFor(() => has('select from inbox where idempotency_key = $1', [`discord:${id}`]));
  const onTelegram = (from, chat = from) =>
    toSpeaker(
      chat,
      (text) => watch(() => telegram.say(text, { from, chat })),
      (message, label) => watch(() => telegram.tap(message, label, from)),
    );

  return Object.assign(assistant, {
    ...{ discord, jail, watch, onTelegram },
    workspace: jail?.env.CLAWDIE_WORKSPACE ?? assistant.workspace,
    operator: onTelegram(telegram.adminId),
    onDiscord: (from, chat?) =>
      toSpeaker(
        chat ?? `1${from}`,
        (text) => watch(() => stored(discord.say(text, { from, chat }))),
        (message, label) => watch(() => stored(discord.tap(message, label, from))),
      ),
    restart: (signal?) => assistant.stop(signal).then(() => assistant.start()),
  });
}

async function startJail() {
  const host = await startRecordedHost();
  const { folders } = host;
  const copies = async () => (await readdir('/tmp')).filter((name) => name.startsWith('clawdie-undo-'));
  const earlier = await copies();
  onTestFinished(async () => {
    await host.close();
    for (const name of (await copies()).filter((other) => !earlier.includes(other))) {
      if ((await stat(join('/tmp', name))).uid >= worker.id) await rm(join('/tmp', name), { recursive: true });
    }
  });
  await chmod(host.folder, 0o711);
  await mkdir(folders.workspace);
  await chown(folders.workspace, worker.id, worker.id);
  await chmod(folders.workspace, 0o2770);
  const id = `case $2 in ${worker.name}) id=${worker.id} ;; *) id=$((${personAccount(0).id} + \${2#clawdie-p})) ;; esac`;
  await host.program('jexec', `${id}; shift 3; exec setpriv --reuid=$id --regid=$id --clear-groups "$@"`);
  const log = `echo "\${0##*/} $*" >>${host.folder}/changes`;
  await host.program('sysctl', `[ "$1" = -n ] && exit 1; ${log}`);
  await host.program(
    'zfs',
    `case "$*" in *name,avail*) printf 'zroot/home\\t1000000\\n' ;; get*) echo - ;; set*) ${log} ;; esac`,
  );
  const env = {
    CLAWDIE_INSTALLED: '1',
    CLAWDIE_HOSTD_SOCKET: host.socket,
    CLAWDIE_WORKSPACE: folders.workspace,
    CLAWDIE_PEOPLE: folders.people,
  };
  return { ...host, ...folders, env };
}
