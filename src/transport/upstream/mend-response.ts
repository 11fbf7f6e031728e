import type { Socket } from 'node:net';
import { MAX_HEADER_BYTES } from '../../wire';

const END_OF_HEAD = /\n\r?\n/;
const STATUS_LINE = /^HTTP(?:\/(\d\.\d))?[^ \n]* *(\d*) *([^\n]*)\n/i;
const FIELD = /^([\w!#$%&'*+.^`|~-]+)[ \t]*:[ \t]*(.*?)[ \t]*$/s;
const UNWRITABLE = /[^\t -~\x80-\xff]/g;
const IS_TIDY = /^HTTP\/1\.[01] \d{3} [\t -~]*\r\n(?:[\w-]+:[\t -~]*\r\n)*\r\n$/;
const IS_INTERIM = /^[^ ]* +1(?!01)\d\d\b/;
const IS_SWITCH = /^[^ ]* +101\b/;
const FRAMING = /^(?:content-length|transfer-encoding):.*/gim;
const PLAIN_FRAMING = /^(content-length: ?\d{1,15}|transfer-encoding: ?chunked)$/i;

/**
 * Has the next response on a connection reach Node's parser as a browser would read it. Even at its most lenient, that
 * refuses some that real servers send. It reads a connection with no way in between, so `push` is where this has to be.
 * Private API: a socket's `push()`. Held by e2e/conformance/as-the-browser, "a response that bends the rules".
 */
export function mendNextResponse(socket: Socket, isBrowsers: boolean): void {
  const { push } = Object.getPrototypeOf(socket) as Socket;
  let held: Buffer | undefined;
  const release = (rest: Buffer | undefined): boolean => {
    socket.push = push;
    return !rest?.length || socket.push(rest);
  };
  const releaseChunked = (head: Buffer, rest: Buffer): boolean => {
    const mend = chunkMender();
    socket.push = (chunk: Buffer | null): boolean => push.call(socket, chunk && mend(chunk));
    return push.call(socket, Buffer.concat([head, mend(rest)]));
  };
  socket.push = (chunk: Buffer | null): boolean => {
    if (!chunk) {
      // Only a browser takes a head that breaks off, and not over TLS.
      const takesBrokenHead = isBrowsers && !('encrypted' in socket);
      release(held && takesBrokenHead ? completed(held) : held);
      return socket.push(null);
    }
    held = held ? Buffer.concat([held, chunk]) : chunk;
    for (;;) {
      // A browser skips a few stray bytes before the status line.
      const start = held.toString('latin1', 0, 8).search(/http/i);
      if (start < 0) return held.length < 8 || release(held);
      held = held.subarray(start);
      const head = headOf(held);
      if (!head && held.length > MAX_HEADER_BYTES) return release(held);
      if (!head) return true;
      const rest: Buffer = held.subarray(head.length);
      if (IS_INTERIM.test(head)) {
        held = rest;
        continue;
      }
      const better = isTidy(head) ? undefined : mended(head);
      const isChunked = /^transfer-encoding:/im.test(better?.toString('latin1') ?? head);
      if (isChunked && !IS_SWITCH.test(head)) return releaseChunked(better ?? held.subarray(0, head.length), rest);
      return release(better ? Buffer.concat([better, rest]) : held);
    }
  };
}

/** What has come of a response that broke off, as a whole head if it began as one. */
function completed(bytes: Buffer): Buffer {
  const text = bytes.toString('latin1');
  return STATUS_LINE.test(`${text}\n`) ? mended(`${text.trimEnd()}\n\n`) : bytes;
}

function headOf(bytes: Buffer): string | undefined {
  const usualEnd = bytes.indexOf('\r\n\r\n');
  const text = bytes.toString('latin1', 0, usualEnd < 0 ? undefined : usualEnd + 4);
  const end = END_OF_HEAD.exec(text);
  return end ? text.slice(0, end.index + end[0].length) : undefined;
}

function isTidy(head: string): boolean {
  if (!IS_TIDY.test(head) || head.startsWith('HTTP/1.0')) return false;
  const framing = head.match(FRAMING) ?? [];
  return framing.length <= 1 && framing.every((line) => PLAIN_FRAMING.test(line));
}

/** What a browser refuses too, a NUL or two lengths that differ, is left for Node to refuse. */
function mended(head: string): Buffer {
  if (head.includes('\0')) return Buffer.from('HTTP/1.1 with a NUL in its head\r\n\r\n');
  const [first = '', version = '1.0', status, reason = ''] = STATUS_LINE.exec(head) ?? [];
  const lines = head
    .slice(first.length)
    .replaceAll(/[\r\n]+[ \t]+/g, ' ')
    .split(/[\r\n]+/);
  const fields = lines.flatMap((line): [string, string][] => {
    const [, name, value = ''] = FIELD.exec(line) ?? [];
    return name ? [[name, value.replace(UNWRITABLE, ' ').trim()]] : [];
  });
  const valuesOf = (wanted: string): string[] =>
    fields.flatMap(([name, value]) => (name.toLowerCase() === wanted ? value.toLowerCase().split(/\s*,\s*/) : []));
  const isModern = Number(version) >= 1.1;
  const isChunked = isModern && valuesOf('transfer-encoding').includes('chunked');
  const lengths = isChunked ? [] : [...new Set(valuesOf('content-length'))];
  const framing = lengths.length === 1 && !/^\d{1,15}$/.test(lengths[0]!) ? [] : lengths;

  const kept = fields.flatMap(([name, value]) => {
    if (/^content-length$/i.test(name)) return framing.splice(0).map((length) => `${name}: ${length}`);
    return /^transfer-encoding$/i.test(name) ? [] : `${name}: ${value}`;
  });
  if (isChunked) kept.push('Transfer-Encoding: chunked');
  const statusLine = `HTTP/1.${isModern ? 1 : 0} ${status || 200} ${reason.replace(UNWRITABLE, ' ').trim()}`;
  return Buffer.from(`${[statusLine, ...kept].join('\r\n')}\r\n\r\n`, 'latin1');
}

const [CR, LF] = [13, 10];

/** Gives the lines between the chunks of a body the CR that a browser does without. */
function chunkMender(): (bytes: Buffer) => Buffer {
  let expected: 'size' | 'end of chunk' | 'trailers' = 'size';
  let [line, dataLeft] = ['', 0];
  return (bytes) => {
    const parts: Buffer[] = [];
    let [from, at] = [0, dataLeft];
    for (let end = bytes.indexOf(LF, at); end >= 0; end = bytes.indexOf(LF, at)) {
      line += bytes.toString('latin1', at, end);
      if (!line.endsWith('\r')) {
        parts.push(bytes.subarray(from, end), Buffer.of(CR));
        from = end;
      }
      const size = expected === 'size' ? parseInt(line, 16) : 0;
      if (expected === 'size') expected = size > 0 ? 'end of chunk' : 'trailers';
      else if (expected === 'end of chunk') expected = 'size';
      [line, at] = ['', end + 1 + (size > 0 ? size : 0)];
    }
    line += bytes.toString('latin1', at);
    dataLeft = Math.max(0, at - bytes.length);
    return parts.length > 0 ? Buffer.concat([...parts, bytes.subarray(from)]) : bytes;
  };
}
