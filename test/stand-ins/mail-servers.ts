import { chownSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { chmod, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { execa, execaSync } from 'execa';
import { findFreePorts } from './free-ports.ts';
import { waitFor } from './wait-for.ts';

const [DOVECOT, PYTHON] = ['/usr/sbin/dovecot', '/usr/bin/python3'];
const NOBODY = 65534;

export const MAIL_PASSWORD = 'tulipsbloominmay';

/** Dovecot 2.4 has other settings. */
export const hasMailServers =
  existsSync('/usr/lib/dovecot/imap') &&
  execaSync(DOVECOT, ['--version']).stdout.startsWith('2.3.') &&
  !execaSync(PYTHON, ['-c', 'import aiosmtpd'], { reject: false }).failed;

/**
 * Dovecot and aiosmtpd on loopback, where every user has MAIL_PASSWORD. The tests reach a mailbox through its files,
 * and not through the client that they test.
 *
 *   servers.deliver(user, source);    servers.list(user, 'Sent');    // [{ flags, source }]
 *   servers.smtp.taken                // [{ sender, recipients, headers, text, files }], as Python's parser reads them
 */
export async function startMailServers({ cert, key }) {
  const folder = await mkdtemp(join(tmpdir(), 'clawdie-mail-'));
  await chmod(folder, 0o755);
  const [tls, starttls] = await findFreePorts(2);
  const { username, uid, gid } = userInfo();
  const [mailUid, mailGid] = uid === 0 ? [NOBODY, NOBODY] : [uid, gid];
  const unprivileged = `default_internal_user = ${username}
    default_login_user = ${username}
    default_internal_group = ${execaSync('id', ['-gn']).stdout}`;
  const listener = (name, port, more = '') => `inet_listener ${name} {\nport = ${port}\n${more}\n}`;
  const special = (use) => `mailbox ${use} {\nspecial_use = \\${use}\nauto = create\n}`;
  const settings = `${uid === 0 ? '' : unprivileged}
    base_dir = ${folder}/run
    state_dir = ${folder}/state
    log_path = ${folder}/log
    listen = 127.0.0.1
    protocols = imap
    ssl_cert = <${cert}
    ssl_key = <${key}
    auth_failure_delay = 0
    mail_fsync = never
    first_valid_uid = 1
    mail_location = maildir:${folder}/mail/%u
    passdb {\ndriver = static\nargs = password=${MAIL_PASSWORD} nodelay=y\n}
    userdb {\ndriver = static\nargs = uid=${mailUid} gid=${mailGid} home=${folder}/mail/%u\n}
    namespace inbox {\ninbox = yes\n${['Sent', 'Drafts'].map(special).join('\n')}\n}
    service anvil {\nchroot =\nunix_listener anvil-auth-penalty {\nmode = 0\n}\n}
    service imap-login {\nchroot =\nservice_count = 0\n${listener('imap', starttls)}\n${listener('imaps', tls, 'ssl = yes')}\n}
  `;
  writeFileSync(join(folder, 'dovecot.conf'), settings);
  const makeFolder = (path) => {
    if (mkdirSync(path, { recursive: true })) chownSync(path, mailUid, mailGid);
  };
  makeFolder(join(folder, 'mail'));
  const dovecot = execa(DOVECOT, ['-F', '-c', join(folder, 'dovecot.conf')], { reject: false, all: true });
  const python = execa(PYTHON, [join(import.meta.dirname, 'smtp-server.py'), cert, key, MAIL_PASSWORD], {
    reject: false,
  });
  const smtp = { taken: [], logins: [] };
  createInterface(python.stdout).on('line', (line) => {
    const told = JSON.parse(line);
    if (told.starttls) Object.assign(smtp, told);
    else (told.login ? smtp.logins : smtp.taken).push(told);
  });
  const readLog = () => (existsSync(join(folder, 'log')) ? readFileSync(join(folder, 'log'), 'utf8') : '');
  await Promise.race([
    waitFor(() => smtp.starttls && readLog().includes('starting up'), 'the mail servers'),
    ...[dovecot, python].map((server) => server.then(({ message }) => Promise.reject(new Error(message)))),
  ]);

  let count = 0;
  return {
    ...{ imap: { tls, starttls }, smtp, readLog },
    /** `flags` are Maildir's letters: S for seen, T for marked as deleted. */
    deliver(user, source, flags = '') {
      const inbox = join(folder, 'mail', user);
      if (!existsSync(join(inbox, 'new'))) for (const part of ['', 'tmp', 'cur', 'new']) makeFolder(join(inbox, part));
      const name = `${1_800_000_000 + ++count}.M0P0.test`;
      writeFileSync(join(inbox, 'tmp', name), source);
      renameSync(join(inbox, 'tmp', name), flags ? join(inbox, 'cur', `${name}:2,${flags}`) : join(inbox, 'new', name));
    },
    list(user, name = '') {
      const paths = ['cur', 'new'].map((part) => join(folder, 'mail', user, name && `.${name}`, part));
      return paths.filter(existsSync).flatMap((path) =>
        readdirSync(path).map((file) => ({
          flags: file.split(':2,')[1] ?? '',
          source: readFileSync(join(path, file), 'utf8'),
        })),
      );
    },
    kick: (user) => execa('doveadm', ['-c', join(folder, 'dovecot.conf'), 'kick', user]),
    async close() {
      for (const server of [dovecot, python]) server.kill();
      await Promise.all([dovecot, python]);
      await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
}

export function writeMail({
  from = 'Landlord <landlord@example.org>',
  subject = 'Hello',
  text = 'Hello.',
  ...headers
} = {}) {
  const fields = {
    From: from,
    To: 'owner@example.com',
    Subject: subject,
    'Content-Type': 'text/plain; charset=utf-8',
    ...headers,
  };
  return [...Object.entries(fields).map(([name, value]) => `${name}: ${value}`), '', text, ''].join('\r\n');
}
