/** MSW's `sse()` refuses to be created where there is no global `EventSource`, although it never uses it. */
export function allowMswSse(): void {
  if ('EventSource' in globalThis) return;
  try {
    require.resolve('msw/package.json');
  } catch {
    return;
  }
  const value = function EventSource(): never {
    throw new Error('This version of Node has no EventSource. routewright defines the name only for MSW to find.');
  };
  Object.defineProperty(globalThis, 'EventSource', { value, configurable: true, writable: true });
}
