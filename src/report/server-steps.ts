import type { TestInfo, TestStepInfo } from '@playwright/test';
import { parseJson } from '../http/json';
import { toHeaderRecord } from '../http/headers';
import { shorten } from '../http/masking/format-value';
import { TrafficMasker } from '../http/masking/traffic-masker';
import type { RequestOutcome } from '../http/request-types';
import { operationsIn } from '../matchers/graphql';
import type { Location } from '../playwright/call-site';
import { runningTest } from '../playwright/running-test';
import { innerStep, topLevelStep } from '../playwright/step';
import type { Exchange } from '../router/exchange';
import type { RequestLog } from '../router/request-log';
import { unlessLate } from '../time/patience';
import { shownRequest, shownResponse, type Shown } from './shown';

const FATES: Partial<Record<RequestOutcome, string>> = { mocked: 'answered', passthrough: 'passed to the real server' };
const MAX_STEPS = 200;
/**
 * A step's title is fixed as it starts. Most mocks have answered within this many ms, so that theirs can give the status.
 * Timer: a slower request's step starts that late, and has its status one level down.
 */
const TITLE_PATIENCE = 20;

/**
 * Shows each request of the app's server as a step in a test's trace. The viewer's Network tab has only what Playwright
 * itself has seen, and no public API adds to that.
 */
export class ServerSteps {
  readonly #log: RequestLog;
  readonly #test: TestInfo;
  readonly #steps: Promise<unknown>[] = [];
  readonly #masker = new TrafficMasker();
  /** The requests, and the responses that have ended, whose secrets the masker knows. */
  readonly #learned = { requests: new WeakSet<object>(), responses: new WeakSet<Exchange>() };

  constructor(log: RequestLog, test: TestInfo) {
    this.#log = log;
    this.#test = test;
    log.on('open', this.#onOpen);
  }

  /** To be called once every request has ended. */
  async finish(): Promise<void> {
    this.#log.off('open', this.#onOpen);
    await Promise.all(this.#steps);
  }

  readonly #onOpen = (exchange: Exchange): void => {
    if (exchange.source !== 'server' || this.#steps.length > MAX_STEPS) return;
    const showing = this.#steps.length < MAX_STEPS ? this.#show(exchange) : this.#tellOfCap();
    // A trace that lacks a step is no reason to fail its test.
    this.#steps.push(showing.catch(() => {}));
  };

  async #tellOfCap(): Promise<void> {
    const title = `Server: only the first ${MAX_STEPS} requests are shown. The network report has them all`;
    await topLevelStep(title, { location: this.#locationOf(undefined) }, async () => {});
  }

  async #show(exchange: Exchange): Promise<void> {
    const answered = exchange.until(() => exchange.head).then(() => true);
    const isQuick = await unlessLate(answered, TITLE_PATIENCE);
    if (runningTest() !== this.#test) return;
    this.#learn();
    const name = this.#nameOf(exchange);
    const title = isQuick ? `Server ${name} → ${statusOf(exchange)}` : `Server ${name}`;
    const subtitle = isQuick ? this.#fateOf(exchange) : undefined;
    await topLevelStep(title, { subtitle, location: this.#locationOf(exchange) }, async (step) => {
      await answered;
      if (!isQuick) await innerStep(`${statusOf(exchange)}, ${this.#fateOf(exchange)}`, this.#locationOf(exchange));
      await exchange.until();
      await this.#attach(step, name, exchange);
    });
  }

  /** As JSON, since the terminal would print a text attachment under each failure. */
  #attach(step: TestStepInfo, name: string, exchange: Exchange): Promise<void> {
    this.#learn();
    const { data, head } = exchange;
    const request = this.#masker.mask(shownRequest(exchange));
    const response = shownResponse(exchange);
    const account = {
      outcome: this.#fateOf(exchange),
      request: { method: data.method, url: request.url, ...partsOf(request) },
      response: response && { status: head?.status, ...partsOf(this.#masker.mask(response)) },
    };
    // The viewer would make a whole URL a link to the real server.
    return step.attach(name.replace(/\w+:\/\//, ''), {
      body: JSON.stringify(account, null, 2),
      contentType: 'application/json',
    });
  }

  /** The server may send on, under any name, a secret that the browser or another server gave it. */
  #learn(): void {
    const { requests, responses } = this.#learned;
    for (const exchange of this.#log.exchanges) {
      if (!requests.has(exchange.data)) this.#masker.learn(shownRequest(exchange));
      requests.add(exchange.data);
      const response = exchange.ended && !responses.has(exchange) && shownResponse(exchange);
      if (!response) continue;
      this.#masker.learn(response);
      responses.add(exchange);
    }
  }

  #nameOf({ data, request }: Exchange): string {
    const { url } = this.#masker.mask({ url: data.url, headers: [], body: null });
    const operations = operationsIn(request);
    return `${data.method} ${shorten(url)}${operations ? ` (${operations})` : ''}`;
  }

  #fateOf({ outcome, walk, failure }: Exchange): string {
    const by = walk.answeredBy && `by the mock at ${walk.answeredBy.site}`;
    const cause = failure && outcome !== 'blocked' && `(${this.#masker.text(failure)})`;
    return [FATES[outcome] ?? outcome, by, cause].filter(Boolean).join(' ');
  }

  /** That of the mock that answered, or else of the test. With none, Playwright would point at our own source. */
  #locationOf(exchange: Exchange | undefined): Location {
    const site = exchange?.walk.answeredBy?.site;
    const { file, line, column } = (site?.isInCode && site.location) || this.#test;
    return { file, line, column };
  }
}

function statusOf({ head }: Exchange): string {
  return head ? String(head.status) : 'no response';
}

function partsOf({ headers, body, note }: Shown): object {
  return { headers: toHeaderRecord(headers), body: body ? readable(body.toString()) : undefined, note };
}

/** JSON is shown as such, unless a long number would lose digits. Other text is shown line by line. */
function readable(text: string): unknown {
  const json = /\d{16}/.test(text) ? undefined : parseJson(text);
  if (json !== undefined) return json;
  return text.includes('\n') ? text.split('\n') : text;
}
