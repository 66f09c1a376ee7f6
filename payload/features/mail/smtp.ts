import SMTPConnection, { type SMTPError } from 'nodemailer/lib/smtp-connection';
import { explainConnection } from '../../base/explain-connection.ts';
import { clip } from '../../base/format.ts';
import { LoginRefused } from './login.ts';
import type { Server } from './mail-store.ts';

/** The server said neither yes nor no, so it may have the mail. */
export class Unconfirmed extends Error {}

/** Connects and logs in. Nothing has been sent if this fails. */
export async function openSmtp(server: Server, password: string) {
  const { host, port, secure, user } = server;
  const connection = new SMTPConnection({
    ...{ host, port, secure, requireTLS: true, logger: false },
    ...{ connectionTimeout: 30_000, greetingTimeout: 30_000, socketTimeout: 120_000 },
  });
  const broken = new Promise<never>((_, reject) => {
    connection.on('error', reject).once('end', () => reject(new Error('it closed the connection')));
  });
  broken.catch(() => {});
  const step = <Value>(act: (done: (error?: Error | null, value?: Value) => void) => void) =>
    Promise.race([
      broken,
      new Promise<Value>((resolve, reject) => act((error, value) => (error ? reject(error) : resolve(value as Value)))),
    ]);

  try {
    await step((done) => connection.connect(done));
    await step((done) => connection.login({ user, pass: password }, done));
  } catch (error) {
    connection.close();
    const { code, response, responseCode = 0 } = error as SMTPError;
    if (code === 'EAUTH' && responseCode >= 500) throw new LoginRefused(server, response);
    throw new Error(explainConnection(`${host}:${port}`, error));
  }
  return {
    close: () => connection.close(),
    /** Resolves to the recipients that the server refused, if it took the mail for others. */
    async send(from: string, to: string[], source: Buffer): Promise<string[]> {
      try {
        const envelope = { from, to, size: source.length };
        return (await step<{ rejected: string[] }>((done) => connection.send(envelope, source, done))).rejected;
      } catch (error) {
        const { code, response, responseCode = 0, message } = error as SMTPError;
        const isRefusal = responseCode >= 400 || code === 'EENVELOPE' || code === 'EMESSAGE';
        if (isRefusal) throw new Error(`${host} refused it: ${clip(response || message, 300)}`);
        throw new Unconfirmed(`The connection to ${host} broke while I was sending.`);
      }
    },
  };
}
