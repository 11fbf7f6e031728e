import type { Reply } from '../handlers/types';
import type { NetworkRequest } from '../http/request-types';
import { Matcher } from '../matchers/matcher';
import type { CallSite } from '../playwright/call-site';
import type { MockDefinition } from '../router/mock-entry';
import type { Problems } from '../router/problems';

/** It ends where JSON, XML, Markdown or a URI template would end it, and before its query. */
const MADE_UP_URL = /https?:\/\/(?:host\d+\.)?example\.test(?![\w.-]*\w)[^\s"'<>(){}\\?#]*/g;

export const SVG_PICTURE =
  '<svg xmlns="http://www.w3.org/2000/svg" width="64" height="64"><path d="M0 0h64v64H0z" fill="#36c"/></svg>';
/** The same blue square. Image optimisers, such as that of Next.js, refuse SVG. */
const PNG_PICTURE = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAEAAAABAAQMAAACQp+OdAAAAA1BMVEUzZswgIiSpAAAAD0lEQVR42mNgGAWjgHwAAAJAAAHgTR1EAAAAAElFTkSuQmCC',
  'base64',
);

/** The URLs at `example.test` that generated data has named. Only those are answered, so strict mode catches any other. */
export class MadeUpUrls {
  readonly #known = new Set<string>();

  /** `text` is a reply that is about to be given out. */
  noteIn(text: string): void {
    for (const url of new Set(text.match(MADE_UP_URL))) this.#known.add(withoutQuery(url));
  }

  /** The mock that answers them, beneath every other. `isTaken` names the URLs that are the app's or the API's own. */
  mockAt(site: CallSite, isTaken: (url: string) => boolean, problems: Pick<Problems, 'fail'>): MockDefinition {
    const outlines = ['https://example.test', 'http://example.test', 'https://host', 'http://host'].map((start) => ({
      start,
      within: 'example.test',
    }));
    const admits = (url: string): boolean => this.#known.has(withoutQuery(url)) && !isTaken(url);
    return {
      site,
      matcher: new Matcher({}, undefined, { scope: { outlines, admits } }),
      description: 'the URLs in generated data',
      handler: (route, request) => {
        if (/^(GET|HEAD|OPTIONS)$/.test(request.method())) return route.fulfill(replyTo(request));
        const message = `${request.method()} ${withoutQuery(request.url())} writes to a URL that generated data made up, so it changes nothing. Give that field a real URL in your mock (api.mock, for OpenAPI), or answer this one with network.route().`;
        problems.fail(site.error(message));
        return route.fulfill({ status: 501, json: { message } });
      },
      isFloor: true,
      isSilent: true,
      isTransport: true,
      optional: true,
    };
  }
}

function withoutQuery(url: string): string {
  return (URL.canParse(url) ? new URL(url).href : url).replace(/[?#].*/s, '');
}

/** A server that fetches a picture seldom says so, which is why that is the default. */
function replyTo(request: NetworkRequest): Pick<Reply, 'contentType' | 'body'> {
  const { pathname } = new URL(request.url());
  const accept = request.headers().accept ?? '';
  const picture = { contentType: 'image/png', body: PNG_PICTURE };
  if (pathname.endsWith('.svg')) return { contentType: 'image/svg+xml', body: SVG_PICTURE };
  if (/\.(png|jpe?g|gif|webp|avif|ico)$/i.test(pathname)) return picture;
  if (request.resourceType() === 'document' || accept.startsWith('text/html'))
    return { contentType: 'text/html', body: '<!doctype html><title>Sample page</title>' };
  if (accept.includes('json') || pathname.endsWith('.json')) return { contentType: 'application/json', body: '{}' };
  return picture;
}
