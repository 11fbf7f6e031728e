import { isUtf8 } from 'node:buffer';
import { encodingOf, isEncoded } from '../../http/encoding';
import { multipartBoundary } from '../../http/form';
import { type HeaderList, headerValue, toHeaderArray } from '../../http/headers';
import { hasLiveToken } from './logins';
import type { RecordedResponse } from './read-entry';
import { compareText } from './signature';
import { FIXED_TIME } from './writes';

/** Headers that change from run to run or describe the connection. Leaving them out keeps diffs small. */
const VOLATILE =
  /^(date|age|expires|connection|keep-alive|transfer-encoding|content-length|content-encoding|accept-encoding|host|user-agent|sec-.*|traceparent|tracestate|baggage|sentry-trace|server-timing|cf-ray|x-amz-cf-id|x-runtime|x-response-time|x-vercel-id|(.*-)?(request|trace|correlation|invocation)-?id|x-amz-(date|id-2))$/;

const BOUNDARY = '----routewright-boundary';

export interface Captured {
  request: { method: string; url: string; headers: HeaderList; body: Buffer | null; isWithheld?: boolean };
  response: Omit<RecordedResponse, 'hollow' | 'damage'>;
}

/** A HAR 1.2 entry. Times are fixed, so that recording the same traffic again gives the same bytes. */
export function toEntry({ request, response }: Captured, digest: string | undefined): object {
  const { url } = request;
  const givenType = headerValue(request.headers, 'content-type') ?? '';
  const boundary = multipartBoundary(givenType);
  const steady = (text: string): string => {
    if (!boundary) return text;
    return text === givenType
      ? text.replace(/(boundary=)("[^"]*"|[^;\s]*)/i, `$1${BOUNDARY}`)
      : text.replaceAll(`--${boundary}`, `--${BOUNDARY}`);
  };
  const sent = request.body && Buffer.from(steady(request.body.toString('latin1')), 'latin1');
  const responseType = headerValue(response.headers, 'content-type') ?? '';
  const received = response.body;
  // Only an encoding that could not be undone is still on the body.
  const encoding = isEncoded(response.body, encodingOf(response.headers)) && encodingOf(response.headers);
  const location = headerValue(response.headers, 'location');

  const headersOf = (headers: HeaderList): object[] =>
    toHeaderArray(
      headers
        .filter(([name]) => !VOLATILE.test(name))
        .map(([name, value]): HeaderList[number] => [name, steady(value)])
        .toSorted(([a], [b]) => compareText(a, b)),
    );
  const common = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1, bodySize: -1 };

  return {
    startedDateTime: FIXED_TIME,
    time: 0,
    request: {
      method: request.method,
      url,
      ...common,
      headers: headersOf(request.headers),
      queryString: toHeaderArray([...new URL(url).searchParams]),
      ...(sent && { postData: { mimeType: steady(givenType), ...textOf(sent, '_encoding', isUtf8(sent)) } }),
      ...(digest && { _routewrightDigest: digest }),
      ...(request.isWithheld && !sent && { _routewrightWithheld: true }),
    },
    response: {
      status: response.status,
      statusText: response.statusText,
      ...common,
      headers: [...headersOf(response.headers), ...(encoding ? [{ name: 'content-encoding', value: encoding }] : [])],
      redirectURL: location ?? '',
      content: {
        size: received.length,
        mimeType: responseType,
        ...textOf(received, 'encoding', isUtf8(received) && !/charset=(?!"?utf-?8)/i.test(responseType)),
      },
    },
    cache: {},
    timings: { send: 0, wait: 0, receive: 0 },
    ...(hasLiveToken(response) && { _routewrightLiveToken: true }),
  };
}

function textOf(bytes: Buffer, encodingKey: string, isText: boolean): object {
  return isText ? { text: bytes.toString() } : { text: bytes.toString('base64'), [encodingKey]: 'base64' };
}
