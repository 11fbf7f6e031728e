import { createHash } from 'node:crypto';
import type { Parameters } from './parameters';
import { invalidGrant, invalidRequest } from './refusal';

export interface Challenge {
  value: string;
  method: 'S256' | 'plain';
}

const VERIFIER = /^[\w.~-]{43,128}$/;

export function challengeOf(params: Parameters): Challenge | undefined {
  if (!params.has('code_challenge') && !params.has('code_challenge_method')) return undefined;
  const value = params.need('code_challenge');
  const method = params.get('code_challenge_method') ?? 'plain';
  if (method !== 'S256' && method !== 'plain')
    throw invalidRequest(`code_challenge_method must be S256 or plain, and is "${method}".`);
  if (!VERIFIER.test(value))
    throw invalidRequest('code_challenge must be 43 to 128 letters, digits and -._~, with no padding.');
  return { value, method };
}

export function checkVerifier(verifier: string | undefined, challenge: Challenge | undefined): void {
  if (!challenge && verifier) throw invalidGrant('code_verifier was sent, and the login had no code_challenge.');
  if (!challenge) return;
  if (!verifier) throw invalidGrant('code_verifier is missing, and the login had a code_challenge.');
  const derived = challenge.method === 'S256' ? createHash('sha256').update(verifier).digest('base64url') : verifier;
  if (derived !== challenge.value) throw invalidGrant("code_verifier does not match the login's code_challenge.");
  if (!VERIFIER.test(verifier)) throw invalidGrant('code_verifier must be 43 to 128 letters, digits and -._~.');
}
