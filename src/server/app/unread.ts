import { bodyOf } from '../../http/body';
import type { Gap } from '../../http/unseen';
import { withFrames } from '../../playwright/call-site';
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

/** Takes note that the server wanted something of an origin, and that there is no knowing what. */
export function noteUnread(side: ServerSession, origin: string, gap: Gap): void {
  const { blindSpots, policy, problems, stack } = side.router;
  const subject = `The server's requests to ${origin}`;
  const data = { url: `${origin}/`, method: 'GET', headers: {}, body: bodyOf(null) };
  const standIn = Exchange.unlogged({ source: 'server', resourceType: 'fetch', data });
  const mocks = stack.filter((mock) => mock.covers(standIn));
  for (const start of [data.url, data.url.replace(/^http/, 'ws')])
    blindSpots.add({ subject, gap, source: 'server', start, concerns: (mock) => mocks.includes(mock) });

  if (!side.router.screensUnmatched || problems.ending || surelyAllows(side, origin)) return;
  const message = `${subject} were ${gap.why}.\n${gap.fix}\nIf they may fail, add '${origin}/**' to the allowRequests option.`;
  if (policy.action === 'fail') problems.fail(withFrames(new Error(message), []));
  else problems.warn(message);
}
