import { tellOfFault } from '../fault';
import { identityNow } from '../identity';

const WAY_OUT = 'Update routewright, or use a version of Next.js that is listed in its docs/reference/limits.md.';

let version: string | undefined;
let fault: Error | undefined;

export function noteVersion(found: string): void {
  version = found;
}

/** Whether the app's Next.js is this release or a later one. */
export function isAtLeast(major: number, minor = 0): boolean {
  const [foundMajor = 0, foundMinor = 0] = (version ?? '').split('.').map(Number);
  return foundMajor === major ? foundMinor >= minor : foundMajor > major;
}

/** Says that a part of Next.js is not as this folder expects. The running test fails, and so does each later one that calls the app. */
export function noteBrokenSeam(what: string, way = WAY_OUT): Error {
  const next = version ? `Next.js ${version}` : 'Next.js';
  fault ??= new Error(
    `routewright cannot give each test its own caches in ${next}, as ${what}. ` +
      `One test would get another's mocked data. ${way}`,
  );
  const identity = identityNow();
  if (identity) void tellOfFault(identity, fault.message);
  return fault;
}

export function checkSeam(holds: unknown, what: string): asserts holds {
  if (!holds) throw noteBrokenSeam(what);
}

/** Holds back the error of a failed check until the test has heard of it, or the test could get its response and pass first. */
export async function checking<Result>(work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const identity = identityNow();
    if (identity && fault) await tellOfFault(identity, fault.message);
    throw error;
  }
}

/** Undefined while every seam holds. */
export function refuseIfNextIsBroken(): Promise<never> | undefined {
  return fault && Promise.reject(fault);
}
