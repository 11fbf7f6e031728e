/** The Fetch standard's forbidden request headers. */
const BROWSER_OWNED =
  /^(accept-charset|accept-encoding|access-control-request-(headers|method)|connection|content-length|cookie|date|dnt|expect|host|keep-alive|origin|referer|set-cookie|te|trailer|transfer-encoding|upgrade|via|proxy-.*|sec-.*)$/;
const METHOD_OVERRIDE = /^x-(http-method|http-method-override|method-override)$/;

function isBrowserOwned([name, value]: [string, string]): boolean {
  return BROWSER_OWNED.test(name) || (METHOD_OVERRIDE.test(name) && /^(connect|trace|track)$/i.test(value));
}

/** Changed headers, with those that only the browser may set as they were. */
export function keepBrowserOwned(
  original: Record<string, string>,
  changed: Record<string, string>,
): Record<string, string> {
  const own = Object.entries(changed).filter((header) => !isBrowserOwned(header));
  return Object.fromEntries([...own, ...Object.entries(original).filter(isBrowserOwned)]);
}
