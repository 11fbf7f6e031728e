import { File } from 'node:buffer';
import { inspect } from 'node:util';
import type { Frame, Worker } from '@playwright/test';
import { type FormFile, isHollow, parseForm } from '../http/form';
import { headerText, mapHeaders } from '../http/header-text';
import { toHeaderArray } from '../http/headers';
import { parseJson } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import { contentOf, type RequestData } from '../http/request-data';
import type { BodyState, LoggedRequest, NetworkResponse, RequestOutcome, RequestSource } from '../http/request-types';
import { BODY_GAPS } from '../http/unseen';
import type { Params } from '../matchers/glob';
import {
  AWAITS_REPORT,
  DATA,
  MAY_BE,
  RESPONSE,
  type SeenResponse,
  type Subject,
  WITH_PARAMS,
} from '../matchers/subject';
import type { ExchangeFacts } from './exchange-facts';
import { seenResponse } from './seen-response';

/** The public face of a request, with the overrides and params of one place in the chain. */
export class RequestView implements Subject {
  readonly #exchange: ExchangeFacts;
  /** Undefined for the request as it was sent, which follows what the log learns of it. */
  readonly #changed: RequestData | undefined;
  readonly #params: Params;

  constructor(exchange: ExchangeFacts, changed: RequestData | undefined, params: Params) {
    this.#exchange = exchange;
    this.#changed = changed;
    this.#params = params;
  }

  static exchangeOf(request: LoggedRequest): ExchangeFacts {
    return (request as RequestView).#exchange;
  }

  get [DATA](): RequestData {
    return this.#changed ?? this.#exchange.data;
  }

  get [RESPONSE](): SeenResponse {
    return seenResponse(this.#exchange);
  }

  get [AWAITS_REPORT](): boolean {
    return this.#exchange.awaitsReport;
  }

  get [MAY_BE](): string[] {
    const { source, native, resourceType, data } = this.#exchange;
    const isUnreported = source === 'browser' && !native;
    if (!isUnreported || resourceType !== 'fetch') return [];
    return data.method === 'POST' ? ['xhr', 'ping'] : ['xhr'];
  }

  [WITH_PARAMS](params: Params, isOwn = false): Subject {
    if (!isOwn && Object.keys(params).length === 0) return this;
    return new RequestView(this.#exchange, this.#changed, { ...this.#params, ...params });
  }

  url(): string {
    return this[DATA].url;
  }

  method(): string {
    return this[DATA].method;
  }

  source(): RequestSource {
    return this.#exchange.source;
  }

  outcome(): RequestOutcome {
    return this.#exchange.outcome;
  }

  resourceType(): string {
    this.#exchange.senderAsked();
    return this.#exchange.resourceType;
  }

  params(): Params {
    return { ...this.#params };
  }

  query(): URLSearchParams {
    return new URL(this.url()).searchParams;
  }

  signal(): AbortSignal {
    return this.#exchange.signal;
  }

  headers(): Record<string, string> {
    return mapHeaders(this[DATA].headers, headerText);
  }

  async allHeaders(): Promise<Record<string, string>> {
    const { native, routed } = this.#exchange;
    // For an intercepted request, asking the browser would wait for its answer.
    if (!native || routed) return this.headers();
    await this.#exchange.learn();
    return mapHeaders(await native.allHeaders(), headerText);
  }

  async headersArray(): Promise<{ name: string; value: string }[]> {
    return toHeaderArray(Object.entries(await this.allHeaders()));
  }

  async headerValue(name: string): Promise<string | null> {
    return (await this.allHeaders())[name.toLowerCase()] ?? null;
  }

  bodyState(): BodyState {
    const { state } = this[DATA].body;
    return state === 'available' || state === 'dropped' ? state : 'withheld';
  }

  postDataBuffer(): Buffer | null {
    if (this.bodyState() === 'dropped') throw this.#unreadable();
    return this[DATA].body.bytes;
  }

  postData(): string | null {
    return this.#content()?.toString() ?? null;
  }

  postDataJSON(): unknown {
    // As in Playwright, a POST that may well have no body gives null.
    if (this.bodyState() === 'withheld' && this[DATA].body.state !== 'unsure') throw this.#unreadable();
    const text = this.postData();
    if (text === null) return null;
    if (this[DATA].headers['content-type']?.includes('application/x-www-form-urlencoded')) {
      return Object.fromEntries(new URLSearchParams(text));
    }
    const json = parseJson(text);
    if (json === undefined) throw new Error(`The body of ${this.#exchange.label} is not JSON: ${formatValue(text)}`);
    return json;
  }

  formData(): FormData {
    const contentType = this[DATA].headers['content-type'];
    const entries = parseForm(this.#content(), contentType);
    const withheld = this.bodyState() === 'withheld';
    // Of a form with a file from disk, the browser gives all but that file's bytes.
    const hasFields = entries !== undefined && this[DATA].body.bytes !== null;
    if (withheld && !hasFields) throw this.#unreadable();
    if (!entries) {
      throw new Error(`The body of ${this.#exchange.label} is not a form (content type ${formatValue(contentType)}).`);
    }
    const form = new FormData();
    for (const [name, value] of entries) {
      form.append(name, typeof value === 'string' ? value : toFile(value, withheld && isHollow(value)));
    }
    return form;
  }

  isNavigationRequest(): boolean {
    this.#exchange.senderAsked();
    return this.#exchange.pageRequest?.isNavigationRequest() ?? false;
  }

  frame(): Frame {
    this.#exchange.senderAsked();
    if (this.#exchange.pageRequest) return this.#exchange.pageRequest.frame();
    const why =
      this.source() === 'server'
        ? 'Check request.source() first'
        : 'It comes from a shared worker, or a page that is leaving';
    throw new Error(`${this.#exchange.label} has no frame. ${why}.`);
  }

  serviceWorker(): Worker | null {
    this.#exchange.senderAsked();
    return this.#exchange.native?.serviceWorker() ?? null;
  }

  redirectedFrom(): LoggedRequest | null {
    return this.#exchange.redirectedFrom?.request ?? null;
  }

  redirectedTo(): LoggedRequest | null {
    return this.#exchange.redirectedTo?.request ?? null;
  }

  failure(): { errorText: string } | null {
    const errorText = this.#exchange.failure;
    return errorText === undefined ? null : { errorText };
  }

  existingResponse(): NetworkResponse | null {
    return this.#exchange.response ?? null;
  }

  async response(): Promise<NetworkResponse | null> {
    await this.#exchange.until(() => this.#exchange.response);
    return this.existingResponse();
  }

  async sizes(): ReturnType<LoggedRequest['sizes']> {
    const exchange = this.#exchange;
    if (exchange.native) return exchange.native.sizes();
    await exchange.until();
    return {
      requestBodySize: this[DATA].body.bytes?.length ?? 0,
      requestHeadersSize: headersSize(Object.entries(this[DATA].headers)),
      responseBodySize: exchange.responseBody?.bytes?.length ?? 0,
      responseHeadersSize: headersSize(exchange.head?.headers ?? []),
    };
  }

  timing(): ReturnType<LoggedRequest['timing']> {
    const { native, startedAt, respondedAt, endedAt } = this.#exchange;
    return native?.timing() ?? timingOf(startedAt, respondedAt, endedAt);
  }

  /** What `expect` and `console.log` print. */
  toJSON(): string {
    return this.#exchange.label;
  }

  [inspect.custom](): string {
    return this.toJSON();
  }

  /** The body without its content encoding. */
  #content(): Buffer | null {
    const { bytes, gap } = contentOf(this[DATA]);
    if (gap && this.bodyState() !== 'withheld') throw this.#unreadable();
    return bytes;
  }

  #unreadable(): Error {
    const { why, fix } = contentOf(this[DATA]).gap!;
    return new Error(`The body of ${this.#exchange.label} was ${why}. ${fix}`);
  }
}

/** Playwright's shape for timings, in which -1 means unknown. */
export function timingOf(
  startTime: number,
  respondedAt?: number,
  endedAt?: number,
): ReturnType<LoggedRequest['timing']> {
  return {
    startTime,
    domainLookupStart: -1,
    domainLookupEnd: -1,
    connectStart: -1,
    secureConnectionStart: -1,
    connectEnd: -1,
    requestStart: 0,
    responseStart: respondedAt === undefined ? -1 : respondedAt - startTime,
    responseEnd: endedAt === undefined ? -1 : endedAt - startTime,
  };
}

function headersSize(headers: [string, string][]): number {
  return headers.reduce((size, [name, value]) => size + `${name}: ${value}\r\n`.length, 0);
}

function toFile({ name, mimeType, buffer }: FormFile, withheld: boolean): File {
  const file = new File([buffer], name, { type: mimeType });
  if (!withheld) return file;
  const refuse = (): never => {
    throw new Error(
      `The bytes of "${name}" were ${BODY_GAPS.withheld.why}. Give setInputFiles() a buffer instead of a path.`,
    );
  };
  const reject = { value: async (): Promise<never> => refuse(), configurable: true };
  return Object.defineProperties(file, {
    text: reject,
    bytes: reject,
    arrayBuffer: reject,
    stream: { ...reject, value: refuse },
  });
}
