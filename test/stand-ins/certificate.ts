import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';

/** A self-signed certificate for localhost. A program trusts it if NODE_EXTRA_CA_CERTS names `file`. */
export async function makeCertificate() {
  const cwd = await mkdtemp(join(tmpdir(), 'clawdie-certificate-'));
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', 'key'];
  const name = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost'];
  await execa('openssl', ['req', '-x509', ...key, ...name, '-out', 'cert'], { cwd });
  const file = join(cwd, 'cert');
  return { file, key: await readFile(join(cwd, 'key')), cert: await readFile(file), close: () => rm(cwd, { recursive: true }) };
}
