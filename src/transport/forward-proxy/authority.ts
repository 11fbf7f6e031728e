import { randomBytes, webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import { leafKeys } from './leaf-key';

import * as x509 from '@peculiar/x509';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY = 24 * 60 * 60 * 1000;

type Keys = webcrypto.CryptoKeyPair;

let shared: Promise<Authority> | undefined;

/** Signs a certificate for each host that a proxy stands in for. Its key cannot be exported, and ends with the process. */
export class Authority {
  readonly #certificate: x509.X509Certificate;
  readonly #keys: Keys;
  readonly #leafKey: webcrypto.CryptoKey;
  readonly #issued = new Map<string, Promise<{ key: string; cert: string }>>();

  private constructor(certificate: x509.X509Certificate, keys: Keys, leafKey: webcrypto.CryptoKey) {
    this.#certificate = certificate;
    this.#keys = keys;
    this.#leafKey = leafKey;
  }

  /** The one of this process. */
  static shared(): Promise<Authority> {
    return (shared ??= Authority.#create());
  }

  static async #create(): Promise<Authority> {
    const keys = await webcrypto.subtle.generateKey(ALGORITHM, false, ['sign', 'verify']);
    const spki = leafKeys().publicKey.export({ type: 'spki', format: 'der' });
    const leafKey = await webcrypto.subtle.importKey('spki', spki, ALGORITHM, true, ['verify']);
    const certificate = await x509.X509CertificateGenerator.createSelfSigned({
      ...particulars(),
      name: `CN=routewright ${randomBytes(4).toString('hex')}`,
      keys,
      extensions: [
        new x509.BasicConstraintsExtension(true, 0, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
        await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
      ],
    });
    return new Authority(certificate, keys, leafKey);
  }

  get pem(): string {
    return this.#certificate.toString('pem');
  }

  certify(host: string): Promise<{ key: string; cert: string }> {
    if (!this.#issued.has(host)) this.#issued.set(host, this.#issue(host));
    return this.#issued.get(host)!;
  }

  /** Strict clients, such as Python's from 3.13, refuse a certificate without key identifiers. */
  async #issue(host: string): Promise<{ key: string; cert: string }> {
    const publicKey = this.#leafKey;
    const certificate = await x509.X509CertificateGenerator.create({
      ...particulars(),
      subject: 'O=routewright',
      issuer: this.#certificate.subject,
      publicKey,
      signingKey: this.#keys.privateKey,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension([{ type: isIP(host) ? 'ip' : 'dns', value: host }]),
        await x509.SubjectKeyIdentifierExtension.create(publicKey),
        await x509.AuthorityKeyIdentifierExtension.create(this.#keys.publicKey),
      ],
    });
    const key = leafKeys().privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
    return { key, cert: certificate.toString('pem') };
  }
}

function particulars(): { serialNumber: string; notBefore: Date; notAfter: Date; signingAlgorithm: typeof ALGORITHM } {
  return {
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    notBefore: new Date(Date.now() - DAY),
    notAfter: new Date(Date.now() + 30 * DAY),
    signingAlgorithm: ALGORITHM,
  };
}
