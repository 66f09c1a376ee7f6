import { defineSection } from './key-spec.ts';
import {
  adminId,
  adviseOnBotToken,
  adviseOnOpenRouterKey,
  botToken,
  openRouterKey,
  tailscaleKey,
} from './values/credentials.ts';
import {
  adviseOnName,
  adviseOnPassword,
  email,
  encryptionPassword,
  hostname,
  loginPassword,
  name,
  password,
} from './values/identity.ts';
import { keymap } from './values/keymap.ts';
import { adviseOnUrl, serverUrl } from './values/network.ts';
import { choice, yesOrNo } from './values/simple.ts';
import { sshKey } from './values/ssh-key.ts';
import { snapshotName } from './values/storage.ts';
import { timeZone } from './values/time-zone.ts';

export const SETUP_KEYS = {
  ...defineSection('setup.txt', 'The four lines', {
    OPENROUTER_API_KEY: {
      about: 'Your key from https://openrouter.ai/keys. It starts with sk-or-.',
      kept: ['live', 'assistant'],
      inChat: true,
      schema: openRouterKey,
      advise: adviseOnOpenRouterKey,
      secret: true,
      required: true,
    },
    TELEGRAM_BOT_TOKEN: {
      about: "Your bot's token from @BotFather in Telegram: digits, a colon, then letters.",
      kept: ['service', 'assistant'],
      schema: botToken,
      advise: adviseOnBotToken,
      secret: true,
      required: true,
    },
    TELEGRAM_ADMIN_ID: {
      about: 'Your own numeric Telegram ID, from @userinfobot. The assistant obeys this account.',
      kept: ['service', 'assistant'],
      schema: adminId,
      required: true,
    },
    ASSISTANT_NAME: {
      about: 'What the assistant calls itself, in any language.',
      kept: ['live', 'assistant'],
      inChat: true,
      schema: name,
      advise: adviseOnName,
      default: 'Clawdie',
      verbatim: true,
    },
  }),
  ...defineSection('setup.txt', 'General', {
    INSTALL_MODE: {
      about:
        'auto installs or upgrades, whichever fits. fresh refuses a machine that has an install. ' +
        'upgrade and rescue need one; rescue repairs it. restore makes a new install from the backup at BACKUP_TO.',
      schema: choice(['auto', 'fresh', 'upgrade', 'rescue', 'restore']),
      default: 'auto',
      prefilled: true,
    },
    PROFILE: {
      about: 'The set of models for chat, fallback and compaction: economy, balanced or quality.',
      kept: ['live', 'assistant'],
      inChat: true,
      schema: choice(['economy', 'balanced', 'quality']),
      default: 'balanced',
    },
    TIMEZONE: {
      about: 'A time zone name.',
      kept: ['live', 'assistant', 'host'],
      inChat: true,
      schema: timeZone,
      default: 'UTC',
      example: 'Europe/Ljubljana',
    },
    HOSTNAME: {
      about: "The machine's name on the network.",
      kept: ['trial', 'host'],
      schema: hostname,
      whenBlank: 'made from ASSISTANT_NAME',
    },
  }),
  ...defineSection('setup.txt', 'Logging in', {
    SSH_AUTHORIZED_KEY: {
      about: 'The one line of your public key file, such as id_ed25519.pub. With it, SSH accepts no password.',
      kept: ['trial', 'host'],
      schema: sshKey,
    },
    CLAWDIE_USER_PASSWORD: {
      about: 'The password of the account clawdie, used when there is no SSH key. Root is always locked.',
      kept: ['trial'],
      schema: loginPassword,
      advise: adviseOnPassword,
      secret: true,
      verbatim: true,
    },
    KEYMAP: {
      about: "The layout of the machine's own keyboard: a language, or FreeBSD's name for it, such as de or uk.",
      kept: ['trial', 'host'],
      schema: keymap,
      whenBlank: 'the US layout',
      example: 'German',
    },
    TAILSCALE_AUTH_KEY: {
      about: 'An auth key that joins the machine to your tailnet.',
      kept: ['trial'],
      schema: tailscaleKey,
      secret: true,
    },
  }),
  ...defineSection('setup.txt', 'Privacy', {
    ENCRYPT_PASSWORD: {
      about:
        'Encrypts your data on the disks of a new install. At each start the machine then needs a stick with this line, ' +
        'or this password at its keyboard. Without the password, nobody can get the data back.',
      schema: encryptionPassword,
      advise: adviseOnPassword,
      whenBlank: 'a new install is not encrypted',
      secret: true,
      verbatim: true,
    },
    REMOVE_SECRETS: {
      about:
        'yes takes the key, the token and the passwords off the stick once the machine has them. ' +
        'ENCRYPT_PASSWORD stays, unless you write all.',
      schema: choice(['no', 'yes', 'all'], { true: 'yes', on: 'yes', false: 'no', off: 'no' }),
      default: 'no',
    },
  }),
  ...defineSection('setup.txt', 'Dashboard', {
    OPERATOR_EMAIL: {
      about: 'The dashboard login. Set it together with OPERATOR_PASSWORD.',
      kept: ['live', 'assistant'],
      schema: email,
    },
    OPERATOR_PASSWORD: {
      about: 'The dashboard password.',
      kept: ['live', 'assistant'],
      schema: password,
      advise: adviseOnPassword,
      secret: true,
      verbatim: true,
    },
    DASHBOARD_LAN: {
      about: 'yes opens the dashboard and sites to the local network; no keeps them to SSH tunnels and Tailscale.',
      kept: ['live', 'assistant', 'host'],
      inChat: true,
      schema: yesOrNo,
      default: 'no',
    },
  }),
  ...defineSection('setup.txt', 'Updates', {
    AUTO_UPDATE: {
      about:
        "security installs FreeBSD's patches by itself and restarts at a quiet hour. " +
        'notify only tells you what is waiting. off does not look for updates.',
      kept: ['live', 'assistant'],
      inChat: true,
      schema: choice(['security', 'notify', 'off'], { no: 'off', none: 'off', never: 'off', false: 'off' }),
      default: 'security',
      whenBlank: 'security; notify on a machine upgraded from a release without this line',
    },
    UPDATE_URL: {
      about: 'Where the machine looks for new Clawdie releases, as an http(s) URL.',
      kept: ['live', 'assistant'],
      schema: serverUrl,
      whenBlank: 'the address that the image was built with, if it has one',
    },
  }),
  ...defineSection('setup.txt', 'Advanced', {
    TELEGRAM_API_ROOT: {
      about: 'Another Telegram Bot API server, as an http(s) URL.',
      kept: ['service', 'assistant'],
      schema: serverUrl,
      advise: adviseOnUrl,
      whenBlank: 'https://api.telegram.org',
    },
    OPENROUTER_BASE_URL: {
      about: "Another server with OpenRouter's API, as an http(s) URL.",
      kept: ['live', 'assistant'],
      schema: serverUrl,
      advise: adviseOnUrl,
      whenBlank: 'https://openrouter.ai/api/v1',
    },
    RESTORE_DATABASE: {
      about: "The snapshot to restore the database from. Rescue offers the names when PostgreSQL won't start.",
      schema: snapshotName,
    },
  }),
};
