import { createHash, generateKeyPairSync, type KeyPairKeyObjectResult } from 'node:crypto';

const TRUST_FLAG = '--ignore-certificate-errors-spki-list=';

let keys: KeyPairKeyObjectResult | undefined;

/** The keys of every certificate that this process's proxies show. They never leave it. */
export function leafKeys(): KeyPairKeyObjectResult {
  keys ??= generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return keys;
}

/**
 * Chromium's arguments, with one by which it trusts those keys. `ignoreHTTPSErrors` alone is not enough for it: it does
 * not apply to service workers or shared workers, and nothing is cached from a certificate that was only ignored.
 */
export function trustingLeafKey(args: string[]): string[] {
  const hash = createHash('sha256')
    .update(leafKeys().publicKey.export({ type: 'spki', format: 'der' }))
    .digest('base64');
  const own = args.findLast((argument) => argument.startsWith(TRUST_FLAG));
  return [...args.filter((argument) => argument !== own), own ? `${own},${hash}` : TRUST_FLAG + hash];
}
