type Trace = { (format: string, ...values: unknown[]): void; enabled: boolean };

/** Prints routing decisions when `DEBUG=routewright` is set. */
export const trace: Trace = process.env.DEBUG
  ? require('debug')('routewright')
  : Object.assign(() => {}, { enabled: false });
