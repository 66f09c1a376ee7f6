import { readIntent } from '../../contract/settings/read-intent.ts';

export const API_KEY = 'sk-or-v1-example-key-that-works-nowhere';
export const TOKEN_TAIL = 'AAexample-token-that-works-nowhere0';
export const TOKEN = `123456789:${TOKEN_TAIL}`;
export const PASSWORD = String.raw`pa#ss; w=o$r\d'x"y  z`;

// Made with ssh-keygen; the private halves were not kept.
export const SSH_KEYS = {
  ed25519: 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIFNQmX0GV7YxmTQicUHc0l504tr6UN8Pl04XU0MBOeoO you@laptop',
  ecdsa:
    'ecdsa-sha2-nistp256 AAAAE2VjZHNhLXNoYTItbmlzdHAyNTYAAAAIbmlzdHAyNTYAAABBBKWiZGAHt7P3HHpMI9bcHDPcHwVTaPNUc8firPEZfelgk8G3gsH6d1B14Y7u/Ps80xc1mpJfrNdSGTfBjDYqF6s= you@laptop',
  rsa: 'ssh-rsa AAAAB3NzaC1yc2EAAAADAQABAAABgQDj5TgQGBx0XHiInKKmtgSCPZTg9qafb8uAs6aMMx8CZ4LaFlSj3BrmloNVJ+D4dIdvZXbjXmAtuAt8XGs4y7M5v2N9BEoVkkNYeuOV9NgiujPo2PKjNEUQ8iojRe6vcDFYlgF0kOecX0QIkHl2xIBfBZszRE8z/SfSi/Rl97cCiU8IH3RsorM/dTd+qj3ANwgIfGDUOX9qwlnrtH1+Fz4HpZe9lWakVYmv38I296VX4Pd0HM0Fqjpx7X6glKdwlfgwFNmuRyF7AeVuewsazQgTyC+DB7TqZWszEdYq5oISZLN8WVQY/UKNoOGmdeFxAXL4kx4hEQ5MM7Pw1pjwwOa2fAjh4ZhW/pAMxSLp94F7TvF8lNhZQLqRqxRadiODOYH7P4RCZAD1UaPyhW3+DYMKaENbsrPwgya4wdIe4ceQCd7h5hLWVUOojCQCHokphEJIdDZMIjDjG2yFu+xn46cVUYklO7qcJyYV/ObN7OjgbDlWdNPjpA/SbUspvfMfOw0= you@laptop',
};

export const FOUR_LINES = `OPENROUTER_API_KEY=${API_KEY}
TELEGRAM_BOT_TOKEN=${TOKEN}
TELEGRAM_ADMIN_ID=12345678
ASSISTANT_NAME=Mevy
`;

export const BUILD = { release: 'v0.10.0', commit: 'abc1234' };

export function read(setup: string | Buffer, system?: string | Buffer) {
  return readIntent({
    setup: { name: 'setup.txt', bytes: Buffer.from(setup) },
    system: system === undefined ? undefined : { name: 'system.env', bytes: Buffer.from(system) },
  });
}
