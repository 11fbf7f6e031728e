import type { Http2Stream } from 'node:http2';

/**
 * Gives what says whether a stream's body broke off. Node ends one that is reset, or loses its connection, as it does a whole one.
 * Private API: a stream's `push()`. Held by e2e/server/upstream, "a body that breaks off is whole to no client".
 */
export function watchForBreak(stream: Http2Stream): () => boolean {
  let ending: 'whole' | 'broken' | undefined = stream.state.remoteClose ? 'whole' : undefined;
  const push = stream.push.bind(stream);
  stream.push = (chunk: unknown): boolean => {
    if (chunk === null) ending ??= stream.closed || stream.destroyed ? 'broken' : 'whole';
    return push(chunk);
  };
  return () => ending !== 'whole';
}
