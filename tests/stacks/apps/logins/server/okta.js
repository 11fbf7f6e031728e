import OktaJwtVerifier from '@okta/jwt-verifier';
import { OKTA } from '../issuers.js';

export async function okta({ headers }) {
  const verifier = new OktaJwtVerifier({ issuer: OKTA, assertClaims: { cid: 'shop', 'scp.includes': ['email'] } });
  const { claims } = await verifier.verifyAccessToken(headers.get('authorization').split(' ')[1], 'api://default');
  return new Response(claims.uid);
}
