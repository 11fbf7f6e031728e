import { MAX_HEADER_BYTES } from '../../wire';

export type Protocol = 'tls' | 'http1' | 'http2' | 'other';

const TLS_ALERT = 0x15;
const TLS_HANDSHAKE = 0x16;
const TLS_VERSION = 3;
const CLIENT_HELLO = 1;
/** The type, flags and stream of the frame that an HTTP/2 server begins with. */
const SETTINGS = Buffer.from([4, 0, 0, 0, 0, 0]);

const METHOD = "[\\w!#$%&'*+.^`|~-]{1,1024}";
const TARGET = '[!-\\xff]+';
const GAP = '[ \\t]+';
const REQUEST_LINE = new RegExp(`^${METHOD}${GAP}${TARGET}${GAP}HTTP/\\d`, 'i');
const PART_OF_ONE = new RegExp(`^(${METHOD}(${GAP}(${TARGET}(${GAP}(H|HT|HTT|HTTP|HTTP/)?)?)?)?)?$`, 'i');
/** Servers also take a line that has no version. */
const USUAL_START = /^[A-Z]{3,10} (\/|https?:\/\/)/;

/** What a client speaks, from all that it has sent. Undefined while that is too little to tell. */
export function protocolOf(bytes: Buffer): Protocol | undefined {
  if (bytes[0] === TLS_HANDSHAKE) {
    if ((bytes[1] ?? TLS_VERSION) !== TLS_VERSION) return 'other';
    if (bytes[5] === undefined) return undefined;
    return bytes[5] === CLIENT_HELLO ? 'tls' : 'other';
  }
  const text = bytes.toString('latin1').replace(/^[\r\n]+/, '');
  if (text.startsWith('PRI * HTTP/2')) return 'http2';
  if (USUAL_START.test(text) || REQUEST_LINE.test(text)) return 'http1';
  if (!PART_OF_ONE.test(text)) return 'other';
  return bytes.length > MAX_HEADER_BYTES ? 'http1' : undefined;
}

/** Even a web server may speak first: to state its HTTP/2 settings, or to say that it has waited long enough. */
export function isFromWebServer(bytes: Buffer): boolean {
  const isAlert = bytes[0] === TLS_ALERT && bytes[1] === TLS_VERSION;
  return isAlert || bytes.toString('latin1', 0, 5) === 'HTTP/' || bytes.subarray(3, 9).equals(SETTINGS);
}
