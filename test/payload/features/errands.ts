import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { startAssistant } from '../../stand-ins/assistant.ts';
import { makeCertificate } from '../../stand-ins/certificate.ts';
import { startPostgres } from '../../stand-ins/postgres.ts';
import { startHousehold } from '../people/household.ts';

export const withButtons = (sent) => sent.find(({ buttons }) => buttons);

/** One household for a whole file, which trusts the servers that `startServers(certificate)` starts. They are its `servers`. */
export function useErrands(startServers, options = {}) {
  const home = {};
  let folder;
  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), 'clawdie-certificate-'));
    home.certificate = await makeCertificate(folder);
    [home.postgres, home.servers] = await Promise.all([startPostgres(), startServers(home.certificate)]);
    const start = (given) => startAssistant({ postgres: home.postgres, ...given });
    const env = { NODE_EXTRA_CA_CERTS: home.certificate.cert, TIMEZONE: 'Europe/Berlin' };
    Object.setPrototypeOf(home, await startHousehold({ start }, { ...options, env }));
  });
  afterAll(async () => {
    await home.close?.();
    await Promise.all([home.postgres?.stop(), home.servers?.close(), rm(folder, { recursive: true })]);
  });
  return home;
}
