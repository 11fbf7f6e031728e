function list(name: string): string[] {
  return (process.env[name] ?? '')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
}

const untagged = process.env.ROUTEWRIGHT_UNTAGGED || 'passthrough';
if (untagged !== 'passthrough' && untagged !== 'block') {
  throw new Error(`routewright: ROUTEWRIGHT_UNTAGGED must be "passthrough" or "block", received "${untagged}".`);
}

/** The hook's settings, from the app's environment. */
export const settings = {
  proxyHosts: list('ROUTEWRIGHT_PROXY_HOSTS'),
  blockUntagged: untagged === 'block',
  untaggedHosts: list('ROUTEWRIGHT_UNTAGGED_ALLOW'),
};
