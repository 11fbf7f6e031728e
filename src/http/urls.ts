/** Percent-decodes, leaving malformed text as it is. */
export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function isLoopback(hostname: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d{1,3}){3}|\[::1\])$/.test(hostname);
}

/** The URL to ask a context's cookies for. A browser sends `Secure` ones to all of loopback, and Playwright 1.62 lists them only for `localhost`. */
export function forCookies(url: string): string {
  return isLoopback(new URL(url).hostname) ? url.replace(/^http:/, 'https:') : url;
}

export function sameOrigin(left: string, right: string): boolean {
  return new URL(left).origin === new URL(right).origin;
}

/** Splits `host` or `host:port`. An IPv6 address has a port only after its brackets, which are dropped. */
export function splitAddress(text: string): { host: string; port: number | undefined } {
  const [, host = text, port] = /^\[(.+)\](?::(\d+))?$/.exec(text) ?? /^([^:]+):(\d+)$/.exec(text) ?? [];
  return { host, port: port ? Number(port) : undefined };
}
