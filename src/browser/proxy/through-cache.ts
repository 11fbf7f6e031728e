import { Readable } from 'node:stream';
import { endToEndHeaders } from '../../http/headers';
import { statusTextOf, type WholeResponse } from '../../http/raw-response';
import type { Inbound } from '../../transport/upstream/messages';
import type { UpstreamClient } from '../../transport/upstream/upstream-client';
import type { Lookup } from '../assets/lookup';

/** A way to the real server with the cache in front of it. */
export function throughCache(
  client: UpstreamClient,
  lookup: Lookup,
  onWanted: (keep: (body: Buffer) => void) => void,
): Pick<UpstreamClient, 'send'> {
  return {
    async send(outbound, onStart) {
      if (lookup.fresh) return asInbound(lookup.fresh);
      const headers = [...outbound.headers, ...Object.entries(lookup.conditions).flat()];
      const inbound = await client.send({ ...outbound, headers }, onStart);
      const head = {
        status: inbound.status,
        statusText: inbound.statusText,
        headers: endToEndHeaders(inbound.headers),
      };
      const confirmed = lookup.confirmedBy(head);
      if (!confirmed) {
        if (lookup.wants(head)) onWanted((body) => lookup.keep({ ...head, body }));
        return inbound;
      }
      inbound.body?.on('error', () => {}).resume();
      return asInbound(confirmed);
    },
  };
}

function asInbound(response: WholeResponse): Inbound {
  const { status, headers, body } = response;
  return {
    status,
    statusText: statusTextOf(response),
    headers: headers.flat(),
    body: new Readable({ read() {} }),
    trailers: () => [],
    takeIfWhole: () => body,
  };
}
