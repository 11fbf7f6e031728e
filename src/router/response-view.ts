import type { Frame } from '@playwright/test';
import { decodeFully } from '../http/encoding';
import { headerText, mapHeaders } from '../http/header-text';
import { toHeaderArray, toHeaderList, toHeaderRecord } from '../http/headers';
import { parseJson } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import type { LoggedRequest, NetworkResponse } from '../http/request-types';
import { BODY_GAPS } from '../http/unseen';
import type { ExchangeFacts, ResponseHead } from './exchange-facts';

/** The public face of a response. What only a browser knows comes from Playwright's own. */
export class ResponseView implements NetworkResponse {
  readonly #exchange: ExchangeFacts;
  readonly #head: ResponseHead;

  readonly #request: LoggedRequest;

  constructor(exchange: ExchangeFacts, head: ResponseHead, request = exchange.request) {
    this.#request = request;
    this.#exchange = exchange;
    this.#head = head;
  }

  request(): LoggedRequest {
    return this.#request;
  }

  url(): string {
    return this.#exchange.data.url;
  }

  status(): number {
    return this.#head.status;
  }

  statusText(): string {
    return this.#head.statusText;
  }

  ok(): boolean {
    return this.status() >= 200 && this.status() < 300;
  }

  headers(): Record<string, string> {
    return mapHeaders(toHeaderRecord(this.#head.headers), headerText);
  }

  async headersArray(): Promise<{ name: string; value: string }[]> {
    const { native, headers } = this.#head;
    const all = native && !this.#exchange.responseBody ? await native.headersArray() : toHeaderArray(headers);
    return all.map(({ name, value }) => ({ name, value: headerText(value) }));
  }

  async allHeaders(): Promise<Record<string, string>> {
    return toHeaderRecord(toHeaderList(await this.headersArray()));
  }

  async headerValue(name: string): Promise<string | null> {
    return (await this.allHeaders())[name.toLowerCase()] ?? null;
  }

  async headerValues(name: string): Promise<string[]> {
    return toHeaderList(await this.headersArray()).flatMap(([key, value]) => (key === name.toLowerCase() ? value : []));
  }

  async finished(): Promise<Error | null> {
    await this.#exchange.until();
    const { failure } = this.#exchange;
    return failure === undefined ? null : new Error(failure);
  }

  async body(): Promise<Buffer> {
    const failure = await this.finished();
    const { responseBody, uploadAnswer, browsersCopy } = this.#exchange;
    if (uploadAnswer) return uploadAnswer;
    if (browsersCopy && responseBody?.state !== 'available') return browsersCopy.bytes();
    if (responseBody?.state === 'dropped')
      throw new Error(`The response to ${this.#exchange.label} was ${BODY_GAPS.dropped.why}.`);
    if (failure && !this.#head.native)
      throw new Error(`The response to ${this.#exchange.label} did not arrive whole: ${failure.message}`);
    const bytes = responseBody?.bytes ?? Buffer.alloc(0);
    return decodeFully({ ...this.#head, body: bytes }).body;
  }

  async text(): Promise<string> {
    return (await this.body()).toString();
  }

  async json(): Promise<unknown> {
    const text = await this.text();
    const json = parseJson(text);
    if (json !== undefined) return json;
    throw new SyntaxError(`The response to ${this.#exchange.label} is not JSON: ${formatValue(text)}`);
  }

  frame(): Frame {
    return this.request().frame();
  }

  fromServiceWorker(): boolean {
    return this.#head.native?.fromServiceWorker() ?? false;
  }

  async httpVersion(): Promise<string> {
    return this.#head.native?.httpVersion() ?? 'HTTP/1.1';
  }

  async securityDetails(): ReturnType<NetworkResponse['securityDetails']> {
    return this.#head.native?.securityDetails() ?? null;
  }

  async serverAddr(): ReturnType<NetworkResponse['serverAddr']> {
    return this.#head.native?.serverAddr() ?? null;
  }
}
