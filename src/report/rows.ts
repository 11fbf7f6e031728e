import { TrafficMasker } from '../http/masking/traffic-masker';
import { operationsIn } from '../matchers/graphql';
import type { Exchange } from '../router/exchange';
import { type Shown, shownRequest, shownResponse } from './shown';

const FROM_THE_CACHE = { fresh: 'cache hit', revalidated: 'cache hit, revalidated' };

/** One request as the reports show it, with credentials masked. Times are ms from the first request. */
export interface Row {
  start: number;
  duration: number;
  source: string;
  method: string;
  url: string;
  /** Such as `GraphQL CartTotal`. Empty for any other request. */
  operations: string;
  outcome: string;
  status: string;
  failure: string;
  mock: string;
  request(): string;
  response(): string;
}

export function toRows(exchanges: Exchange[]): Row[] {
  const origin = exchanges[0]?.startedAt ?? 0;
  const masker = new TrafficMasker();
  const messages = exchanges.map((exchange) => {
    const request = shownRequest(exchange);
    const response = shownResponse(exchange);
    masker.learn(request);
    if (response) masker.learn(response);
    return { request, response };
  });
  return exchanges.map((exchange, index) => {
    const { startedAt, endedAt = startedAt, source, data, outcome, head, failure, walk } = exchange;
    const request = masker.mask(messages[index]!.request);
    const { response } = messages[index]!;
    return {
      start: startedAt - origin,
      duration: endedAt - startedAt,
      source,
      method: data.method,
      url: request.url,
      operations: operationsIn(exchange.request) ?? '',
      outcome,
      status: head ? String(head.status) : '',
      failure: masker.text(failure ?? ''),
      mock: [walk.answeredBy?.site.toString(), walk.cached && FROM_THE_CACHE[walk.cached]].filter(Boolean).join(', '),
      request: () => textOf(request),
      response: () => (response ? textOf(masker.mask(response)) : 'No response.'),
    };
  });
}

function textOf({ headers, body, note }: Shown): string {
  const lines = headers.map(([name, value]) => `${name}: ${value}`);
  return [...lines, '', ...[body?.toString(), note].filter(Boolean)].join('\n').trim();
}
