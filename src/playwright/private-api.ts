import { plainError } from './call-site';

/** For a private part of Playwright that is not where it was. To go on without it could let a request past the mocks. */
export function privateApiGone(name: string, purpose: string): Error {
  return plainError(
    `routewright: this version of Playwright has no ${name}, which routewright needs ${purpose}.\n` +
      'Update routewright, or go back to a version of Playwright that its compatibility page lists.',
  );
}
