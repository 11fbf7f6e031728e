import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Reporter } from './consult';
import type { Identity } from './identity';

/** undici 7 brought callbacks that take a controller, and undici 8 dropped the earlier ones. */
export type Handler = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** One face for both generations of handler. `head` and `data` return false to ask for a pause. */
export interface Sink {
  /** `onAbort` runs if the caller gives up. */
  start(onAbort: () => void): void;
  head(response: IncomingMessage, resume: () => void): boolean;
  data(chunk: Buffer): boolean;
  end(): void;
  error(error: Error): void;
  /** Leaves the handler to a real request. False if it has already had an error. */
  handOver(): boolean;
}

export function driveHandler(handler: Handler): Sink {
  const modern = typeof handler.onRequestStart === 'function';
  let over = false;
  let onAbort: (() => void) | undefined;
  let onResume: (() => void) | undefined;

  const error = (reason: Error): void => {
    if (over) return;
    over = true;
    onAbort?.();
    if (modern) handler.onResponseError?.(controller, reason);
    else handler.onError?.(reason);
  };
  const controller = {
    aborted: false,
    paused: false,
    reason: null as Error | null,
    rawHeaders: [] as Buffer[],
    rawTrailers: [],
    abort(reason: Error = new DOMException('The operation was aborted.', 'AbortError')): void {
      Object.assign(controller, { aborted: true, reason });
      error(reason);
    },
    pause(): void {
      controller.paused = true;
    },
    resume(): void {
      controller.paused = false;
      onResume?.();
    },
  };
  /** As in undici, a callback that throws aborts the request. */
  const call = (newer: () => unknown, older: () => unknown): boolean => {
    if (over) return true;
    try {
      if (!modern) return older() !== false;
      newer();
      return !controller.paused;
    } catch (thrown) {
      error(thrown as Error);
      return true;
    }
  };

  return {
    error,
    start(abort) {
      onAbort = abort;
      call(
        () => handler.onRequestStart?.(controller, {}),
        () => handler.onConnect?.(controller.abort),
      );
    },
    head({ statusCode, statusMessage, rawHeaders, headersDistinct }, resume) {
      onResume = resume;
      controller.rawHeaders = rawHeaders.map((text) => Buffer.from(text, 'latin1'));
      const headers = (): object =>
        Object.fromEntries(
          Object.entries(headersDistinct).map(([name, all = []]) => [name, all.length > 1 ? all : all[0]]),
        );
      return call(
        () => handler.onResponseStart?.(controller, statusCode, headers(), statusMessage),
        () => handler.onHeaders?.(statusCode, controller.rawHeaders, controller.resume, statusMessage),
      );
    },
    data: (chunk) =>
      call(
        () => handler.onResponseData?.(controller, chunk),
        () => handler.onData?.(chunk),
      ),
    end() {
      call(
        () => handler.onResponseEnd?.(controller, {}),
        () => handler.onComplete?.([]),
      );
      over = true;
    },
    handOver() {
      if (over) return false;
      over = true;
      return true;
    },
  };
}

let sender: Identity | undefined;

/** Whose request undici is about to write. It tells that request's handler just before. */
export function takeSender(): Identity | undefined {
  const identity = sender;
  sender = undefined;
  return identity;
}

/** The same handler, with what it is told copied to the test's log, and each call made through `run`. */
export function observeHandler(
  handler: Handler,
  reporter: Reporter,
  run: (callback: () => unknown) => unknown,
  identity: Identity,
): Handler {
  const upgraded = (...args: unknown[]): void => reporter.switched('Switching Protocols', [], args.at(-1) as Duplex);
  const connected = (): void => {
    sender = identity;
    queueMicrotask(takeSender);
  };
  const observers: Record<string, (...args: never[]) => void> = {
    onHeaders: (status: number, raw: Buffer[], _resume: unknown, text = '') =>
      reporter.head(
        status,
        text,
        raw.map((bytes) => bytes.toString('latin1')),
      ),
    onResponseStart: (_controller: unknown, status: number, headers: Record<string, string | string[]>, text = '') =>
      reporter.head(
        status,
        text,
        Object.entries(headers).flatMap(([name, all]) => [all].flat().flatMap((one) => [name, one])),
      ),
    onConnect: connected,
    onRequestStart: connected,
    onUpgrade: upgraded,
    onRequestUpgrade: upgraded,
    onData: (chunk: Buffer) => reporter.data(chunk),
    onResponseData: (_controller: unknown, chunk: Buffer) => reporter.data(chunk),
    onComplete: () => reporter.end(),
    onResponseEnd: () => reporter.end(),
    onError: (error: Error) => reporter.error(error),
    onResponseError: (_controller: unknown, error: Error) => reporter.error(error),
  };
  return new Proxy(handler, {
    get(target, name: string) {
      const member = target[name];
      if (typeof member !== 'function') return member;
      return (...args: unknown[]) => {
        if (Object.hasOwn(observers, name)) Reflect.apply(observers[name]!, undefined, args);
        return run(() => member.apply(target, args));
      };
    },
  });
}
