import type { MadeUpUrls } from '../../contracts/made-up-urls';
import { toHandler } from '../../handlers/reply';
import type { Reply, RouteHandler } from '../../handlers/types';
import { stringifyJson } from '../../http/exact-json';
import { headerValue, listHeaders } from '../../http/headers';
import { decode } from '../../http/urls';
import { DATA, type Subject } from '../../matchers/subject';
import type { ApiSite } from './api-site';
import { withFlawsNamed } from './document/load-document';
import { contentIn, isStreamType } from './document/media-types';
import type { Operation } from './document/operation';
import { type Generated, generateReply, responseFor, usualStatus, type Wishes } from './generate/replies';
import { wantsStream } from './request/wants-stream';
import type { Store } from './store/store';

/** What all the answers of one API share. */
export interface Answering {
  api: ApiSite;
  urls: MadeUpUrls;
  fail(message: string): void;
}

/** Answers with a reply whose gaps are filled for each request, or with what `store` remembers. */
export function generatedAnswer(
  { api, urls, fail }: Answering,
  reply: Reply,
  example?: string,
  store?: Store,
): RouteHandler {
  let last: { key: string; handler: RouteHandler } | undefined;
  const given = listHeaders(reply.headers);
  const wishes = { ...reply, example, contentType: reply.contentType ?? headerValue(given, 'content-type') };
  const handlerOf = ({ json, body, headers, ...made }: Generated): RouteHandler => {
    const missing = Object.entries(headers).filter(([name]) => headerValue(given, name.toLowerCase()) === undefined);
    const content =
      json === undefined
        ? { body }
        : { body: stringifyJson(json), contentType: made.contentType ?? 'application/json' };
    for (const text of [content.body ?? '', ...Object.values(headers)]) urls.noteIn(text);
    return toHandler({
      ...reply,
      ...made,
      json: undefined,
      ...content,
      headers: { ...Object.fromEntries(missing), ...reply.headers },
    } as Reply);
  };
  return (route, request) => {
    const data = (request as Subject)[DATA];
    const call = api.callOf(data);
    if (!call) return route.fallback();
    const { operation } = call;
    const params = Object.fromEntries(Object.entries(call.params).map(([name, value]) => [name, decode(value)]));
    const asked = { url: data.url, params, accept: data.headers.accept ?? '', wantsStream: wantsStream(data) };
    const handler = withFlawsNamed(api.document, operation, () => {
      const remembered = store?.answer(operation, asked, data);
      if (remembered) return handlerOf(remembered);
      if (asked.wantsStream && replacesStream(wishes, operation))
        fail(
          `${operation.label} was asked for a stream, and its mock gives json, which the client cannot read as one. Give api.mock() the stream's body, or leave json out.`,
        );
      const key = `${operation.name} ${asked.url} ${asked.accept} ${asked.wantsStream}`;
      if (last?.key !== key) last = { key, handler: handlerOf(generateReply(operation, wishes, asked)) };
      return last.handler;
    });
    return handler(route, request);
  };
}

/** An error is JSON even where a stream was asked for, and a test that names a content type means it. */
function replacesStream({ json, status, contentType }: Wishes, operation: Operation): boolean {
  if (json === undefined || contentType !== undefined) return false;
  if (status !== undefined && status >= 300) return false;
  return contentIn(responseFor(operation, status ?? usualStatus(operation))).some(([type]) => isStreamType(type));
}
