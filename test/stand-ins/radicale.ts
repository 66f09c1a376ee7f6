import { existsSync, readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { request } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { findFreePorts } from './free-ports.ts';
import { waitFor } from './wait-for.ts';

const RADICALE = '/usr/bin/radicale';

export const CALENDAR_PASSWORD = 'herons wade at dawn';
export const hasRadicale = existsSync(RADICALE);

/** Radicale on loopback. `phone(method, path, body)` is another device of the user's, and `path` is below their folder. */
export async function startRadicale({ cert, key }, user = 'owner@example.com') {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-radicale-'));
  const [port] = await findFreePorts(1);
  const settings = [
    `[server]\nhosts = 127.0.0.1:${port}\nssl = True\ncertificate = ${cert}\nkey = ${key}`,
    `[auth]\ntype = htpasswd\nhtpasswd_filename = ${folder}/users\nhtpasswd_encryption = plain\ndelay = 0`,
    `[storage]\nfilesystem_folder = ${folder}/data`,
    '[rights]\ntype = owner_only',
  ];
  await writeFile(join(folder, 'config'), `${settings.join('\n')}\n`);
  await writeFile(join(folder, 'users'), `${user}:${CALENDAR_PASSWORD}\n`);
  const server = execa(RADICALE, ['--config', join(folder, 'config')], { reject: false });
  const url = `https://127.0.0.1:${port}`;

  const phone = (method, path, body) =>
    new Promise((resolve, reject) => {
      const options = { method, ca: readFileSync(cert), auth: `${user}:${CALENDAR_PASSWORD}`, agent: false };
      request(`${url}/${user}/${path}`, options, async (response) => {
        const text = Buffer.concat(await response.toArray()).toString();
        if (response.statusCode < 300) resolve(text.replace(/\r?\n[ \t]/g, '').replaceAll('\r', ''));
        else reject(new Error(`${method} ${path}: ${response.statusCode} ${text}`));
      })
        .on('error', reject)
        .end(body);
    });
  await Promise.race([
    waitFor(() => phone('PROPFIND', '').catch(() => false), 'radicale'),
    server.then(({ message }) => Promise.reject(new Error(message))),
  ]);
  return {
    ...{ port, url, user, phone },
    addCalendar: (path, name) =>
      phone(
        'MKCALENDAR',
        path,
        `<mkcalendar xmlns="urn:ietf:params:xml:ns:caldav"><set xmlns="DAV:"><prop><displayname>${name}</displayname></prop></set></mkcalendar>`,
      ),
    async close() {
      server.kill();
      await server;
      await rm(folder, { recursive: true, force: true });
    },
  };
}
