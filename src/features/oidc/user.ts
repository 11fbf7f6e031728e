import { createHash } from 'node:crypto';
import type { OidcUser } from './types';

export type User = OidcUser & { sub: string };

export const DEFAULT_USER: User = {
  sub: 'user-1',
  name: 'Test User',
  email: 'user@example.test',
  email_verified: true,
};

/** A copy, so that a later change to the object does not reach back into a login. */
export function withSub(user: OidcUser): User {
  const json = JSON.stringify(user);
  const digest = createHash('sha256').update(json).digest('hex').slice(0, 24);
  return { sub: typeof user.email === 'string' ? user.email : digest, ...(JSON.parse(json) as object) };
}

/** The name that a user would type to sign in. */
export function usernameOf(user: User): unknown {
  return user.preferred_username ?? user.username ?? user.email ?? user.sub;
}
