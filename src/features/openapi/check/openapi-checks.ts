import { PastLimit } from '../../../contracts/limits';
import type { Outcome } from '../../../contracts/outcome';
import type { Violation } from '../../../contracts/violation';
import type { Violations } from '../../../contracts/violations';
import type { Matcher } from '../../../matchers/matcher';
import type { CallSite } from '../../../playwright/call-site';
import type { Exchange } from '../../../router/exchange';
import { type Checks, type Inspection, whoAnswered } from '../../../router/traffic-checker';
import type { ApiSite } from '../api-site';
import { flawMessage } from '../document/load-document';
import type { Operation } from '../document/operation';
import { DocumentFlaw } from '../document/references';
import { checkRequest } from './check-request';
import { checkResponse } from './check-response';

/** Where the API shares an origin with the app, its pages and assets are no business of the document's. */
const CALLS_AN_API = /^(fetch|xhr|eventsource|ping)$/;

type Side = 'request' | 'response';

interface Rules {
  unchecked: Matcher[];
  undeclared: 'typos' | 'warn' | 'fail' | 'ignore';
  /** Whether the store answers, which holds each of its replies to the document as it makes it. */
  isStateful: boolean;
  allows(operation: Operation, side: Side, violation: Violation): boolean;
}

/** Holds each request under an API's address, and its response, to the API's document. */
export class OpenApiChecks implements Checks {
  readonly #api: ApiSite;
  readonly #violations: Violations;
  readonly #rules: Rules;

  constructor(api: ApiSite, violations: Violations, rules: Rules) {
    this.#api = api;
    this.#violations = violations;
    this.#rules = rules;
  }

  watches({ data }: Exchange): boolean {
    return this.#api.pathOf(data.url) !== undefined;
  }

  async check({ exchange, answered, learn }: Inspection): Promise<void> {
    const call = this.#api.callOf(exchange.data);
    if (!call && !CALLS_AN_API.test(exchange.resourceType)) return;
    // The body is asked for at once, as a page that moves on forgets it.
    const answering = call && this.#checkAnswer(call.operation, answered);
    answering?.catch(() => {});
    await learn();
    for (const matcher of this.#rules.unchecked) if ((await matcher.judge(exchange.request)).answer === 'yes') return;
    if (!call) return this.#reportUnknown(exchange);
    const { operation } = call;
    try {
      this.report(operation, 'request', exchange.label, await withinLimits(() => checkRequest(call, exchange.data)));
      if (!answered || !answering) return;
      const subject = `The response to ${exchange.label}, from ${whoAnswered(exchange)},`;
      this.report(operation, answered.status, subject, await answering, exchange.walk.answeredBy?.site);
    } catch (error) {
      if (!(error instanceof DocumentFlaw)) throw error;
      this.#violations.raiseOnce(flawMessage(this.#api.document, operation, error));
    }
  }

  #checkAnswer(operation: Operation, answered: Inspection['answered']): Promise<Outcome> | undefined {
    if (!answered) return undefined;
    const isCheckedByStore = this.#rules.isStateful && answered.isGenerated;
    return isCheckedByStore ? undefined : withinLimits(() => checkResponse(operation, answered));
  }

  /** `about` is the status, for a response. */
  report(operation: Operation, about: 'request' | number, subject: string, outcome: Outcome, site?: CallSite): void {
    const { undeclared, allows } = this.#rules;
    const side = about === 'request' ? about : 'response';
    const rule = about === 'request' ? operation.label : `the ${about} response of ${operation.label}`;
    const found = outcome.faults.filter(
      (one) => (one.keyword !== 'undeclared' || undeclared !== 'ignore') && !allows(operation, side, one),
    );
    const isMild = ({ keyword, isNearMiss }: Violation): boolean => {
      if (keyword !== 'undeclared') return false;
      return undeclared === 'typos' ? !isNearMiss : undeclared === 'warn';
    };
    const ofSubtypes = found.filter(({ keyword }) => keyword === 'discriminator');
    const faults = found.filter((one) => !isMild(one) && !one.isUnchecked && one.keyword !== 'discriminator');
    this.#violations.report(subject, rule, { faults, unseen: outcome.unseen }, site);
    this.#violations.remark(`${subject} has more than ${rule} names`, found.filter(isMild));
    this.#violations.remark(`${subject} passes ${rule}, but not as the subtype that it names`, ofSubtypes);
    const unchecked = found.filter(({ isUnchecked }) => isUnchecked);
    this.#violations.remark(`The ${side} of ${operation.label} was not checked against all of its schema`, unchecked);
  }

  #reportUnknown(exchange: Exchange): void {
    const { name, operations } = this.#api.document;
    const { url, method } = exchange.data;
    const near = operations.closestTo(method, this.#api.pathOf(url)!);
    const lines = [`${exchange.label} is no operation of ${name}.`];
    if (near) lines.push(`The closest is ${near.label}.`);
    if (exchange.head) lines.push(`It was answered by ${whoAnswered(exchange)}.`);
    this.#violations.raise(
      [...lines, 'If it is meant to be outside the document, list it in the unchecked option.'].join('\n  '),
    );
  }
}

/** What is too large to check must not pass for valid. */
async function withinLimits(check: () => Outcome | Promise<Outcome>): Promise<Outcome> {
  try {
    return await check();
  } catch (error) {
    if (!(error instanceof PastLimit)) throw error;
    const problem = `it cannot be checked, as ${error.message}. To let it through, list it in the unchecked option`;
    return { faults: [{ path: '', keyword: 'limit', problem }], unseen: [] };
  }
}
