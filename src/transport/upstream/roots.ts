import { readFileSync } from 'node:fs';
import tls, { type ConnectionOptions, type SecureContext } from 'node:tls';

export const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** From Node 22.15. */
const { getCACertificates } = tls as { getCACertificates?(kind: 'default' | 'system'): string[] };

export function certificatesIn(file: string | undefined): string[] {
  try {
    return readFileSync(file ?? '', 'latin1').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  } catch {
    return [];
  }
}

let roots: string[] | undefined;

/** What Node trusts, and what the system does. An older Node can read only a store that is a file. */
export function machineRoots(): string[] {
  const { NODE_EXTRA_CA_CERTS, SSL_CERT_FILE } = process.env;
  const bundles = [NODE_EXTRA_CA_CERTS, ...(SSL_CERT_FILE ? [SSL_CERT_FILE] : SYSTEM_BUNDLES)];
  return (roots ??= getCACertificates
    ? [...getCACertificates('default'), ...getCACertificates('system')]
    : [...tls.rootCertificates, ...bundles.flatMap(certificatesIn)]);
}

const contexts = new Map<string | undefined, SecureContext>();

/** Loading the roots takes long, so connections that present no certificate share the result. */
export function withMachineRoots(options: ConnectionOptions = {}): ConnectionOptions {
  const { secureContext, rejectUnauthorized, cert, pfx, minVersion } = options;
  if (secureContext || rejectUnauthorized === false) return options;
  if (cert || pfx) return { ...options, ca: machineRoots() };
  if (!contexts.has(minVersion)) contexts.set(minVersion, tls.createSecureContext({ ca: machineRoots(), minVersion }));
  return { ...options, secureContext: contexts.get(minVersion) };
}
