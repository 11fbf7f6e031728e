import debug from 'debug';

/** Prints routing decisions when `DEBUG=routewright` is set. */
export const trace: { (format: string, ...values: unknown[]): void; enabled: boolean } = debug('routewright');
