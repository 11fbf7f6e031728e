import type { Request as PlaywrightRequest, Response as PlaywrightResponse } from '@playwright/test';

/** Who sent a request. */
export type RequestSource = 'browser' | 'server';

/** What became of a request. */
export type RequestOutcome = 'pending' | 'mocked' | 'modified' | 'passthrough' | 'aborted' | 'blocked' | 'failed';

/** Whether a body can be read: the browser may withhold it, and the log may drop it to bound its memory. */
export type BodyState = 'available' | 'withheld' | 'dropped';

/** The types that an endpoint gives to its params and JSON bodies. */
export interface Contract {
  params: Record<string, string>;
  request: unknown;
  response: unknown;
}

/** A request from the browser or the server, with the methods of Playwright's `Request`. */
export interface NetworkRequest<C extends Contract = Contract> extends Omit<
  PlaywrightRequest,
  'postDataJSON' | 'response' | 'existingResponse' | 'redirectedFrom' | 'redirectedTo'
> {
  source(): RequestSource;
  /** The decoded `:name` segments, or named groups, of the match that found this request. */
  params(): C['params'];
  query(): URLSearchParams;
  /** The fields and files of a URL-encoded or multipart body. Throws for any other body. */
  formData(): FormData;
  postDataJSON(): C['request'];
  bodyState(): BodyState;
  /** Aborts when the sender gives up or the test ends. */
  signal(): AbortSignal;
  response(): Promise<NetworkResponse<C> | null>;
  existingResponse(): NetworkResponse<C> | null;
  redirectedFrom(): LoggedRequest | null;
  redirectedTo(): LoggedRequest | null;
}

/** A request in the log. */
export interface LoggedRequest<C extends Contract = Contract> extends NetworkRequest<C> {
  outcome(): RequestOutcome;
}

/** The response that a sender received, with the methods of Playwright's `Response`. */
export interface NetworkResponse<C extends Contract = Contract> extends Omit<PlaywrightResponse, 'json' | 'request'> {
  json(): Promise<C['response']>;
  request(): LoggedRequest<C>;
}
