import { formatPath, type KeyPath } from './key-path.ts';

const lacks = (feature: string) => `${feature} does not exist in Clawdie.`;
const REPLY = String.raw`inbound\.reply`;
const SESSION = String.raw`(inbound\.(reply\.)?)?session`;
const AGENT = String.raw`(agent|inbound\.(agent|reply|reply\.agent))`;

/** Keys of the assistants that Clawdie descends from which cannot be adopted, and what to do instead. */
const ADVICE: [pattern: string, advice: string][] = [
  [
    String.raw`channels\.(signal|imessage|slack|msteams|matrix)`,
    `${lacks('That channel')} Its channels are channels.telegram, channels.discord and channels.whatsapp.`,
  ],
  [
    String.raw`plugins\.(entries\.(?!brave(\.|$))[^.[]+|(?!entries)\w+)`,
    'Clawdie loads no plugins, because they would run outside the jail, beside its secrets. Skills and MCP servers add abilities instead; see docs/skills.md.',
  ],
  [
    String.raw`(agents\.list\[\d+\]\.)?tools\.exec\.host`,
    'commands run on this machine, unless tools.exec.node names another computer.',
  ],
  [
    String.raw`browser\.(controlUrl|cdpUrl|color|headless|attachOnly)`,
    `${lacks('A browser with a window or a control port')} Any program on the machine could drive it through that port.`,
  ],
  ['cron', 'schedules are not kept in this file. Use /task in the chat, or clawdie task.'],
  [
    String.raw`inbound\.allowFrom`,
    'put phone numbers such as "+15555550123" in channels.whatsapp.allowFrom, and numeric user ids in channels.telegram.allowFrom.',
  ],
  [
    String.raw`${SESSION}\.scope`,
    'only "per-sender" exists in Clawdie: each group has its own session, and session.dmScope says which direct chats share one.',
  ],
  [
    String.raw`${SESSION}\.store`,
    `${lacks('A file of sessions')} They are in PostgreSQL, which DATABASE_URL names, and their transcripts are under CLAWDIE_HOME/agents.`,
  ],
  [
    String.raw`${SESSION}\.(sessionIntro|sendSystemOnce)`,
    `${lacks('A session intro')} Write it in SOUL.md in the workspace, or use identity.theme.`,
  ],
  [
    String.raw`${REPLY}\.(mode|command|text|heartbeatCommand|agent\.(kind|format))`,
    `${lacks('A reply command')} Choose what answers with agents.defaults.runtime, and an agent CLI's program with agents.defaults.cli.command.`,
  ],
  [
    String.raw`${REPLY}\.bodyPrefix`,
    `${lacks('A prefix for messages')} For the thinking level, use agents.defaults.thinkingDefault.`,
  ],
  [String.raw`${AGENT}\.provider`, 'a provider needs a model. Use agents.defaults.model, written as provider/model.'],
  [
    String.raw`(${AGENT}|agents\.defaults)\.heartbeatMinutes`,
    'use agents.defaults.heartbeat.every, with a duration such as "30m".',
  ],
];

/** What to tell someone who typed this key, or one below it. `key` is the part of the path that is at fault. */
export function explainForeignKey(path: KeyPath): { key: string; advice: string } | undefined {
  for (const [pattern, advice] of ADVICE) {
    const key = new RegExp(`^${pattern}(?=$|[.[])`).exec(formatPath(path))?.[0];
    if (key) return { key, advice };
  }
}
