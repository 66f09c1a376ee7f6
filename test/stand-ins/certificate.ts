import { join } from 'node:path';
import { execa } from 'execa';

/** A certificate for localhost and these addresses that signs itself. A program trusts it if NODE_EXTRA_CA_CERTS names `cert`. */
export async function makeCertificate(folder, addresses = ['127.0.0.1']) {
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  await execa('openssl', [
    ...['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '3650'],
    ...['-keyout', key, '-out', cert, '-subj', '/CN=Test servers'],
    ...['-addext', `subjectAltName=DNS:localhost,${addresses.map((address) => `IP:${address}`).join(',')}`],
  ]);
  return { key, cert };
}
