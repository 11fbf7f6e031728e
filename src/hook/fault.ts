import { DETAIL_HEADER, FAULT_PATH } from '../wire';
import type { Identity } from './identity';
import { isGranted } from './proxy-client';

/** Fails the test at once, with this message. */
export function tellOfFault(identity: Identity, message: string): Promise<unknown> {
  const detail = Buffer.from(JSON.stringify(message)).toString('base64');
  return isGranted(identity, FAULT_PATH, 'GET', [DETAIL_HEADER, detail]);
}
