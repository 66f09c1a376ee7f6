import type { Key } from './keys.ts';

/** What a valid value looks like when it is probably not what was meant, and the warning that follows its key. */
type Slip = [RegExp, string];

const PLACEHOLDER: Slip = [
  /your[-_]?(own|key|token|api|bot|secret|access)|(key|token)[-_]?here|x{8}|\*{4}|change[-_]?me|replace[-_]?me/i,
  'looks like the example from a manual. Paste your own value.',
];

const AMAZON_EXAMPLE: Slip = [/EXAMPLE(KEY)?$/, "is the example from Amazon's manual. Paste your own value."];

/** How a note after a value begins, in the languages that people know. */
const NOTE = String.raw`\s([#＃;]|\/[/*]|<[-=!]|←|(--|[-=]>|::|REM)\s|\s[(\[])`;

/** Of a sentence or of markup around a value that was copied. */
const PUNCTUATION: Slip = [
  /[.,;:!?)\]>*`"'”’。]$|^[([<*`"'“‘]/,
  'has a punctuation mark at one end, which counts as part of it. If it was copied with the value, remove it.',
];

const FULL_STOP: Slip = [/[^./][.,]$/, 'ends in a full stop or a comma, which counts as part of it. Remove that.'];

const PASSWORD: Slip[] = [
  [
    /^([#＃]|\/\/|;\s)/,
    'looks like a comment, but all of it counts as the password. For no password, leave the line blank.',
  ],
  [
    /^(none|no|n\/a|off|blank|empty|not (needed|used|set)|-+)$/i,
    'is now the word that stands there. For no password, leave the line blank.',
  ],
  [/^(ssh|ecdsa)-\S+ AAAA/, 'looks like a public key, which anyone may know. That belongs in SSH_AUTHORIZED_KEY.'],
  [/^=[^=]*$/, 'starts with =, which counts as part of it. If you typed a second = by mistake, remove it.'],
  [/^(<.*>|password|change[-_ ]?me|.*password of your own)$/i, 'looks like an example. Type a password of your own.'],
  [
    new RegExp(NOTE),
    'seems to end in a comment, but all of it counts as the password. Put a comment on a line of its own.',
  ],
  [
    /^["'“‘„].*["'”’“]\s*[;,.]$|^["“„][^"“”]*$|^[^"“”„]*["”]$/,
    'has quotes that do not enclose all of it, so they count as part of the password. If they are not, remove them.',
  ],
];

const INTERFACE: Slip = [
  /^(eth\d|en[ops]\d|enx|wlp\d)/,
  "has a Linux name for a network card. FreeBSD's are like em0 and re0; leave it blank to have one chosen.",
];

const LOCAL_SERVER: Slip = [
  /\/\/(localhost|0\.0\.0\.0)[:/]/,
  "names the assistant's own jail, where no such server runs. Write the address of the computer that has it.",
];

const POOL: Slip = [
  /^(single|(ada|da|nda|nvd)\d+)$/,
  'is only a name, but this looks like a layout or a disk. Those go in ZFS_LAYOUT and ZFS_DISKS.',
];

const SLIPS: Partial<Record<Key, Slip[]>> = {
  OPENROUTER_API_KEY: [
    [
      /sk-or-.*sk-or-/,
      'has sk-or- twice, as when the key or its start is pasted twice. Paste it once, into a blank line.',
    ],
    PLACEHOLDER,
    [
      /^sk-or-v1-([\da-f]{20,63}|[\da-f]{65,})$/,
      "is not as long as OpenRouter's keys, which have 64 characters after sk-or-v1-. Copy it again.",
    ],
    [
      /^sk-or-v1-(?=.*[OoIl])[\da-fOoIl]{64}$/,
      'has a letter O, I or l, which no key has. If you typed it by hand, those are the digits 0 and 1.',
    ],
    PUNCTUATION,
    [/^sk-or-.*[^\w-]/, "has a sign that OpenRouter's keys do not have. Paste only the key."],
  ],
  TELEGRAM_BOT_TOKEN: [
    PLACEHOLDER,
    [
      /^(123456:ABC-DEF1234|110201543:AAHdqTcv|4839574812:AAFD39kk)/,
      "is the example from Telegram's manual. Paste the token that @BotFather gave you.",
    ],
    [/:[\w-]{30,34}$/, 'has fewer than the usual 35 characters after its colon. Check that all of it was pasted.'],
    [/:[\w-]{36,}$/, 'has more than the usual 35 characters after its colon. Check that nothing was pasted with it.'],
  ],
  TELEGRAM_ADMIN_ID: [
    [/^1234567890?$|^987654321$/, 'looks like the example from a manual. Ask @userinfobot for your own.'],
    [/^\d{1,5}$/, "is shorter than people's Telegram IDs. Copy all of it from @userinfobot."],
    [/^\d{11,}$/, 'is longer than the usual ten digits, as a phone number or an ID pasted twice is. Ask @userinfobot.'],
  ],
  ASSISTANT_NAME: [
    [/^([#＃;]|\/\/)/, 'looks like a comment, but all of it counts as the name. Put a comment on a line of its own.'],
    [/^=/, 'starts with =, which counts as part of the name. If you typed a second = by mistake, remove it.'],
    [/^<[^<>]*>$|^your[-_ ]/i, 'looks like an example. Type a name of your own.'],
    [/^@\w+bot$/i, "looks like the bot's user name. This line is only what the assistant calls itself."],
    [
      // "Agent #1" and "C# tutor" are names.
      new RegExp(String.raw`(?!\s#\d+$)${NOTE}|\w\w(#|\/\/|;)\s*\p{L}|\s{3}`, 'u'),
      'seems to end in a comment, but all of it counts as the name. Put a comment on a line of its own.',
    ],
    [/[;,]$|^["“„][^"“”]*$|^[^"“”„]*["”]$/, 'has a stray quote or punctuation mark, which counts as part of the name.'],
  ],
  TIMEZONE: [
    [
      /^Etc\/GMT[+-][1-9]/,
      'counts the other way round: Etc/GMT+2 is two hours behind UTC. Name a city, such as Europe/Ljubljana.',
    ],
    [/^(EST|MST)$/, 'has no summer time. Name a city, such as America/New_York.'],
    [/^GMT$/, 'has no summer time. For British time, write Europe/London.'],
  ],
  HOSTNAME: [
    [
      /^localhost(\.|$)/,
      'is the name by which every computer calls itself, so others could not reach this one. Choose another.',
    ],
    [/\.local$/, 'needs no .local, which the network adds by itself. Leave that out.'],
    [
      /^(hostname|your-?(host)?name|none|auto|dhcp)$/,
      "is now the machine's name. To have one made, leave the line blank.",
    ],
  ],
  CLAWDIE_USER_PASSWORD: PASSWORD,
  ENCRYPT_PASSWORD: PASSWORD,
  OPERATOR_PASSWORD: PASSWORD,
  BACKUP_PASSWORD: PASSWORD,
  BACKUP_SFTP_PASSWORD: PASSWORD,
  BACKUP_TO: [
    [/^(yes|on|true|usb|auto)$/i, "is taken as a disk's volume label. If the disk has another label, write that."],
    [
      /^(ada|da|nda|sd)(\d+(p\d)?|[a-z]\d?)$/,
      "is taken as a volume label, but looks like a device. Write the disk's label.",
    ],
    [/[@/]([\w-]+\.)*example\.(com|org|net)[:/]/, 'names the server from an example. Write your own.'],
    FULL_STOP,
  ],
  BACKUP_S3_KEY_ID: [PLACEHOLDER, AMAZON_EXAMPLE, PUNCTUATION],
  BACKUP_S3_SECRET: [PLACEHOLDER, AMAZON_EXAMPLE, PUNCTUATION],
  BACKUP_S3_REGION: [
    [/^[a-z]{2}-[a-z]+-\d[a-f]$/, 'names a zone within a region. Leave out its last letter.'],
    [/^(none|default|region)$/i, 'is sent to the server as it stands. To have the server asked, leave the line blank.'],
  ],
  BACKUP_SFTP_HOST_KEY: [
    [/^sk-/, "is a person's hardware key, which no server has. Leave it blank to trust the key that the server shows."],
  ],
  TAILSCALE_AUTH_KEY: [
    [/tskey-.*tskey-/, 'has tskey- twice, as when it is pasted twice. Paste it once, into a blank line.'],
    [
      /^tskey-(api|scim|webhook)-/,
      "is not an auth key, which starts with tskey-auth-. Make one in Tailscale's admin console.",
    ],
    PLACEHOLDER,
    PUNCTUATION,
  ],
  OPERATOR_EMAIL: [
    [
      /@[^.]+$|\.(con|cmo|ocm)$|\.$|@(gmial|gmai|gamil|hotmial|outlok)\./i,
      'may be mistyped after the @. The dashboard takes it exactly as it stands.',
    ],
  ],
  TELEGRAM_API_ROOT: [
    [
      /\/\/(t\.me|(web\.|www\.)?telegram\.org)(\/|$)|\/bot$/,
      "is not the address of a Bot API server. Leave it blank for Telegram's own.",
    ],
    LOCAL_SERVER,
    FULL_STOP,
  ],
  OPENROUTER_BASE_URL: [
    [
      /\/chat\/completions$|\/\/openrouter\.ai(?!\/api\/v1$)(\/|$)/,
      "is not the root of an API, which usually ends in /v1. Leave it blank for OpenRouter's own.",
    ],
    LOCAL_SERVER,
    FULL_STOP,
  ],
  UPDATE_URL: [
    [
      /\/\/github\.com\/[^/]+\/[^/]+(\/releases(\/latest|\/tag\/[^/]+)?)?$/,
      'is a web page. Write the address of the image itself, which ends in .img or .img.xz.',
    ],
    [
      /\/releases\/download\//,
      'names one release, so the machine would never find a newer one. Use /releases/latest/download/.',
    ],
    FULL_STOP,
  ],
  NETWORK_EXTERNAL_IF: [
    INTERFACE,
    [/^wlan\d/, 'is a Wi-Fi interface, which Clawdie does not set up. Use a cable, and leave it blank.'],
    [/^vlan\d/, 'does not say which card the VLAN is on. Write the card, a dot and the number, as in em0.20.'],
  ],
  NETWORK_INTERNAL_IF: [
    INTERFACE,
    [/\.\d+$/, 'looks like a VLAN, but this line is only for the jails. A VLAN goes in NETWORK_EXTERNAL_IF.'],
  ],
  TAILSCALE_IF: [
    [
      /^(em|igb|igc|re|rge|ue|vtnet|eth)\d/,
      'looks like a network card, which opens the dashboard to all on its network. Leave it blank for tailscale0.',
    ],
  ],
  NETWORK_ADDRESS: [
    [/\/([1-7]|3[12])$/, 'has an unusual prefix length. Most home networks have /24.'],
    [/^169\.254\./, 'is an address that a computer gives itself when DHCP fails. Choose one from your own network.'],
    [
      /^192\.(?!168\.)1[68][689]\.|^19[138]\.168\./,
      'is close to 192.168, but is a public address. Check its first two numbers.',
    ],
    [/^172\.168\./, 'is a public address. Home networks start with 192.168, 10 or 172.16.'],
    [/^192\.168\.\d+\.\d+\/([89]|1[0-5])$/, 'has a prefix length too short for 192.168. Most home networks have /24.'],
  ],
  NETWORK_DNS: [
    [/(^| )127\.|(^| )::1( |$)/, "names this machine, which runs no name server. Write your router's address."],
    [/^[^.]+$/, "names only IPv6 servers, and Clawdie uses IPv4. Add your router's address."],
    [
      /(^| )(8\.8\.(8\.4|4\.8)|4\.4\.(4\.4|8\.8))( |$)/,
      "is close to Google's name servers, which are 8.8.8.8 and 8.8.4.4.",
    ],
    [/(^| )192\.168\.\d+\.(0|255)( |$)/, "names a network's first or last address. Write your router's."],
  ],
  SND_DEVICE: [[/^(?!pcm\d+$)/, 'has no effect unless it is a name such as pcm0. system.txt from inspect lists them.']],
  ZFS_DATA_DISKS: [[/^\d{3}$|^(32|64)$/, "looks like a disk's size. This line is how many disks the pool has."]],
  ZFS_POOL: [POOL],
  ZFS_PREFIX: [POOL],
};

/** The likeliest cause, if a valid value is probably a slip. It never quotes the value. */
export function findSlip(key: Key, value: string): string | undefined {
  return SLIPS[key]?.find(([pattern]) => pattern.test(value))?.[1];
}
