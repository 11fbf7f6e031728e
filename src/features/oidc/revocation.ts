import type { Call } from './call';
import { checkOwner, clientOf } from './clients';
import { json } from './messages';

/** The revocation endpoint, of RFC 7009. A token that it does not know is no error. */
export async function revoke(call: Call): Promise<Response> {
  const { realm, params } = call;
  const client = clientOf(call);
  const token = params.need('token');
  const grant = await realm.grantIn(token);
  if (grant) {
    checkOwner(client, grant.clientId, 'refresh token');
    realm.revoked.add(grant.id);
  }
  const claims = await realm.claimsOf(token, 'access');
  if (claims?.client_id) checkOwner(client, claims.client_id, 'access token');
  if (claims?.jti) realm.revoked.add(claims.jti);
  return json({});
}

/** The introspection endpoint, of RFC 7662. Any client may ask, as an API asks about the tokens of others. */
export async function introspect(call: Call): Promise<Response> {
  const { realm, params, now } = call;
  clientOf(call);
  const token = params.need('token');
  const grant = await realm.grantIn(token);
  if (grant && !realm.faultOfGrant(grant))
    return json({ active: true, sub: grant.user.sub, client_id: grant.clientId, scope: grant.scope });
  const claims = (await realm.claimsOf(token, 'access')) ?? (await realm.claimsOf(token, 'id'));
  if (claims && !realm.faultOfAccess(claims, now)) return json({ ...claims, active: true });
  return json({ active: false });
}
