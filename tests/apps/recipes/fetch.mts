import { proxyPrefix } from './proxy-prefix.mts';

export function fetchFor(incoming: Request) {
  const prefix = proxyPrefix(incoming.headers.get('x-playwright-proxy'));
  return (url: string | URL, init?: RequestInit) => fetch(prefix + url, init);
}
