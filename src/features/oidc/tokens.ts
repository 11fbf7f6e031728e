import { createPublicKey, hkdfSync, type KeyObject } from 'node:crypto';
import { projectKey } from './key-file';

type Jose = typeof import('jose', { with: { 'resolution-mode': 'import' } });
export type Claims = Record<string, unknown>;

const loaded = new Map<string, Promise<Tokens>>();

/** Signs and reads tokens. Each holds all that it stands for, so that any worker's provider can take it. */
export class Tokens {
  readonly publicKey: Claims & { kid: string };
  readonly #jose: Jose;
  readonly #private: KeyObject;
  readonly #public: KeyObject;
  readonly #secret: Uint8Array;

  private constructor(jose: Jose, key: KeyObject, kid: string) {
    this.#jose = jose;
    this.#private = key;
    this.#public = createPublicKey(key);
    this.#secret = new Uint8Array(
      hkdfSync('sha256', key.export({ type: 'pkcs8', format: 'der' }), '', 'refresh token', 32),
    );
    this.publicKey = { ...this.#public.export({ format: 'jwk' }), kid, use: 'sig', alg: 'RS256' };
  }

  /** Those of the project that this folder is in. */
  static of(folder: string): Promise<Tokens> {
    const load = async (): Promise<Tokens> => {
      const [jose, key] = await Promise.all([import('jose'), projectKey(folder)]);
      return new Tokens(jose, key, await jose.calculateJwkThumbprint(createPublicKey(key)));
    };
    if (!loaded.has(folder)) loaded.set(folder, load());
    return loaded.get(folder)!;
  }

  sign(claims: Claims): Promise<string> {
    const header = { alg: 'RS256', typ: 'JWT', kid: this.publicKey.kid };
    return new this.#jose.CompactSign(Buffer.from(JSON.stringify(claims)))
      .setProtectedHeader(header)
      .sign(this.#private);
  }

  /** Undefined unless it was signed here. Whether it is still good is for the caller to say. */
  async verified(token: string): Promise<Claims | undefined> {
    const result = await this.#jose.compactVerify(token, this.#public, { algorithms: ['RS256'] }).catch(() => {});
    return result ? JSON.parse(Buffer.from(result.payload).toString()) : undefined;
  }

  unverified(token: string): Claims | undefined {
    try {
      return this.#jose.decodeJwt(token);
    } catch {
      return undefined;
    }
  }

  /** For what only this provider reads. It has another key, so that no API takes it for a bearer token, and is a JWT, which keycloak-js needs. */
  seal(contents: object): Promise<string> {
    return new this.#jose.CompactSign(Buffer.from(JSON.stringify(contents)))
      .setProtectedHeader({ alg: 'HS256' })
      .sign(this.#secret);
  }

  async unsealed<Contents>(token: string): Promise<Contents | undefined> {
    const result = await this.#jose.compactVerify(token, this.#secret, { algorithms: ['HS256'] }).catch(() => {});
    return result ? JSON.parse(Buffer.from(result.payload).toString()) : undefined;
  }
}
