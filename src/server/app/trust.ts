import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { certificatesIn, machineRoots, SYSTEM_BUNDLES } from '../../transport/upstream/roots';

/** Each names a PEM file for some runtime or client. */
const BUNDLE_VARIABLES = [
  'SSL_CERT_FILE',
  'REQUESTS_CA_BUNDLE',
  'CURL_CA_BUNDLE',
  'NODE_EXTRA_CA_CERTS',
  'GRPC_DEFAULT_SSL_ROOTS_FILE_PATH',
  'AWS_CA_BUNDLE',
  'HTTPLIB2_CA_CERTS',
  'DENO_CERT',
];
const KEY_STORE_PASSWORD = 'changeit';

/** The roots that a process with this environment would have trusted without us. `bundles` are files that it names elsewhere. */
export function trustedRoots(env: NodeJS.ProcessEnv, cwd: string, bundles: string[]): string[] {
  const named = [...BUNDLE_VARIABLES.map((name) => env[name]), ...bundles].flatMap((file) =>
    file ? path.resolve(cwd, file) : [],
  );
  const all = [...machineRoots(), ...[...new Set([...named, ...SYSTEM_BUNDLES])].flatMap(certificatesIn)];
  const bodies = all.map((pem) => pem.replace(/-----.*?-----|\s/g, ''));
  return [...new Set(bodies)].map(
    (body) => `-----BEGIN CERTIFICATE-----\n${body.replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE-----\n`,
  );
}

/** Writes certificates, and no key, where the usual runtimes will find them. */
export function writeTrust(
  folder: string,
  certificates: string[],
): {
  bundle: string;
  env: Record<string, string>;
  javaOptions: string[];
} {
  const [bundle, store] = [path.join(folder, 'roots.pem'), path.join(folder, 'roots.jks')];
  writeFileSync(bundle, certificates.map((pem) => `${pem.trim()}\n`).join(''));
  writeFileSync(store, javaKeyStore(certificates));
  return {
    bundle,
    env: Object.fromEntries(BUNDLE_VARIABLES.map((name) => [name, bundle])),
    javaOptions: [
      `-Djavax.net.ssl.trustStore="${store}"`,
      '-Djavax.net.ssl.trustStoreType=JKS',
      `-Djavax.net.ssl.trustStorePassword=${KEY_STORE_PASSWORD}`,
    ],
  };
}

/** Java reads no PEM. This is its JKS format, version 2, with only trusted certificates in it. */
function javaKeyStore(certificates: string[]): Buffer {
  const number = (value: number, bytes: number): Buffer =>
    Buffer.from(value.toString(16).padStart(bytes * 2, '0'), 'hex');
  const text = (value: string): Buffer => Buffer.concat([number(value.length, 2), Buffer.from(value)]);
  const TRUSTED_CERTIFICATE = 2;
  const entries = certificates.flatMap((pem, index) => {
    const der = Buffer.from(pem.replace(/-----.*?-----/g, ''), 'base64');
    return [
      number(TRUSTED_CERTIFICATE, 4),
      text(`root-${index}`),
      number(0, 8),
      text('X.509'),
      number(der.length, 4),
      der,
    ];
  });
  const content = Buffer.concat([number(0xfe_ed_fe_ed, 4), number(2, 4), number(certificates.length, 4), ...entries]);
  // The format seals its content with the password and this fixed phrase.
  const seal = createHash('sha1')
    .update(Buffer.from(KEY_STORE_PASSWORD, 'utf16le').swap16())
    .update('Mighty Aphrodite');
  return Buffer.concat([content, seal.update(content).digest()]);
}
