import { createPublicKey, hkdfSync, type KeyObject } from 'node:crypto';
import { isRecord, parseJson } from '../../http/json';
import { projectKey } from './key-file';

type Jose = typeof import('jose', { with: { 'resolution-mode': 'import' } });
export type Claims = Record<string, unknown>;

interface Keys {
  jose: Jose;
  privateKey: KeyObject;
  publicKey: KeyObject;
  kid: string;
  /** For what only the provider reads. It is another key, so that no API takes that for a bearer token. */
  secret: Uint8Array;
}

const byFolder = new Map<string, Tokens>();

/** Signs and reads tokens. Each holds all that it stands for, so that any worker's provider can take it. */
export class Tokens {
  /** Rejects if there is no key to be had. */
  readonly loaded: Promise<Keys>;

  private constructor(folder: string) {
    this.loaded = loadKeys(folder);
  }

  /** Those of the project that this folder is in. */
  static of(folder: string): Tokens {
    const tokens = byFolder.get(folder) ?? new Tokens(folder);
    byFolder.set(folder, tokens);
    return tokens;
  }

  async publicKey(): Promise<Claims> {
    const { publicKey, kid } = await this.loaded;
    return { ...publicKey.export({ format: 'jwk' }), kid, use: 'sig', alg: 'RS256' };
  }

  /** An access token has the type `JWT` too, as Spring Security refuses RFC 9068's `at+jwt` by default. */
  async sign(claims: Claims): Promise<string> {
    const { jose, privateKey, kid } = await this.loaded;
    return new jose.CompactSign(toBytes(claims)).setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid }).sign(privateKey);
  }

  /** Undefined unless it was signed here. Whether it is still good is for the caller to say. */
  async verified(token: string): Promise<Claims | undefined> {
    const { jose, publicKey } = await this.loaded;
    const result = await jose.compactVerify(token, publicKey, { algorithms: ['RS256'] }).catch(() => undefined);
    return result && unverified(token);
  }

  /** It makes a JWT, as keycloak-js decodes its refresh token. */
  async seal(contents: object): Promise<string> {
    const { jose, secret } = await this.loaded;
    return new jose.CompactSign(toBytes(contents)).setProtectedHeader({ alg: 'HS256' }).sign(secret);
  }

  async unsealed<Contents>(token: string): Promise<Contents | undefined> {
    const { jose, secret } = await this.loaded;
    const result = await jose.compactVerify(token, secret, { algorithms: ['HS256'] }).catch(() => undefined);
    return result && (unverified(token) as Contents);
  }
}

/** What a JWT claims, whoever signed it. */
export function unverified(token: string): Claims | undefined {
  const [, payload = ''] = token.split('.');
  const claims = parseJson(Buffer.from(payload, 'base64url').toString());
  return isRecord(claims) ? claims : undefined;
}

async function loadKeys(folder: string): Promise<Keys> {
  const [jose, privateKey] = await Promise.all([import('jose'), projectKey(folder)]);
  const publicKey = createPublicKey(privateKey);
  const keyBytes = privateKey.export({ type: 'pkcs8', format: 'der' });
  const secret = new Uint8Array(hkdfSync('sha256', keyBytes, '', 'refresh token', 32));
  return { jose, privateKey, publicKey, secret, kid: await jose.calculateJwkThumbprint(publicKey) };
}

function toBytes(value: object): Buffer {
  return Buffer.from(JSON.stringify(value));
}
