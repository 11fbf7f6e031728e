/** Where a holder has no id to know a request by, our last route adds this header, and the holder takes it off. */
export const MARK_HEADER = 'x-routewright-request';

let count = 0;

export function newMark(): string {
  return `mark-${++count}`;
}

export function isMark(key: string | undefined): boolean {
  return key?.startsWith('mark') ?? false;
}
