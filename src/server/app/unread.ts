import { bodyOf } from '../../http/body';
import type { Gap } from '../../http/unseen';
import { withFrames } from '../../playwright/call-site';
import type { BlindSpot } from '../../router/blind-spots';
import { Exchange } from '../../router/exchange';
import type { ServerSession } from '../server-session';
import { surelyAllows } from './origin-rules';

export const DISTRUSTED: Gap = {
  why: "never sent, as its client refused the proxy's certificate or hung up during the TLS handshake",
  fix: 'Have it trust the file in SSL_CERT_FILE, or list the host in NO_PROXY under appServer.env to leave it unmocked.',
};

export const MALFORMED: Gap = {
  why: 'turned away, as they were not valid HTTP',
  fix: 'Correct them, or list the host in NO_PROXY under appServer.env to leave it unmocked.',
};

export const TURNED_AWAY: Gap = {
  why: "turned away with 407, as the machine's own proxy takes a password and ours then asks for a login too",
  fix:
    'Have the client send the login in its HTTP_PROXY (in Java, with an Authenticator), or set http_proxy, https_proxy and ' +
    'all_proxy, in both cases, to nothing under appServer.env.',
};

/** Takes note that the server wanted something of an origin, and that there is no knowing what. */
export function noteUnread(side: ServerSession, origin: string, gap: Gap): void {
  addBlindSpots(side, origin, gap);
  if (!side.router.problems.ending) screenUnread(side, origin, gap);
}

/** Keeps assertions of absence from passing by what was not read. Returns what takes that back. */
export function addBlindSpots({ router }: ServerSession, origin: string, gap: Gap): () => void {
  const subject = `The server's requests to ${origin}`;
  const data = { url: `${origin}/`, method: 'GET', headers: {}, body: bodyOf(null) };
  const standIn = Exchange.unlogged({ source: 'server', resourceType: 'fetch', data });
  const mocks = router.stack.filter((mock) => mock.covers(standIn));
  const spots = [data.url, data.url.replace(/^http/, 'ws')].map((start): BlindSpot => ({
    subject,
    gap,
    source: 'server',
    start,
    concerns: (mock) => mocks.includes(mock),
  }));
  for (const spot of spots) router.blindSpots.add(spot);
  return () => {
    for (const spot of spots) router.blindSpots.delete(spot);
  };
}

/** Applies `unmatchedRequests` to what was not read. */
export function screenUnread(side: ServerSession, origin: string, gap: Gap): void {
  const { policy, problems } = side.router;
  if (!policy.screens || surelyAllows(side, origin)) return;
  const message = `The server's requests to ${origin} were ${gap.why}.\n${gap.fix}\nIf they may fail, add '${origin}/**' to the allowRequests option.`;
  if (policy.action === 'fail') problems.fail(withFrames(new Error(message), []));
  else problems.warn(message);
}
