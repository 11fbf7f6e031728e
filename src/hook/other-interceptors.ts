import { SHADOWED_PATH } from '../wire';
import type { Identity } from './identity';
import { isGranted } from './proxy-client';

/** What MSW's `setupServer` or nock answers never reaches the hook, so the test is told. Undefined if neither is on. */
export function tellOfOtherInterceptors(identity: Identity): Promise<unknown> | undefined {
  const registry = Reflect.get(globalThis, '__MSW_INTERCEPTORS_REGISTRY') as Map<unknown, unknown> | undefined;
  const isOn = registry?.size || Reflect.get(globalThis, Symbol.for('fetch-interceptor'));
  return isOn ? isGranted(identity, SHADOWED_PATH) : undefined;
}
