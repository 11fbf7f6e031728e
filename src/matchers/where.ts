import { contentOf, gapForHeader } from '../http/request-data';
import type { NetworkRequest } from '../http/request-types';
import type { RequestMatch } from './match-types';
import { isThenable } from './maybe-async';
import { type Mismatch, unchecked } from './mismatch';
import { DATA, type Subject } from './subject';
import type { Findings } from './value';

type Where = NonNullable<RequestMatch['where']>;

const BODY_READERS = new Set<PropertyKey>(['postData', 'postDataBuffer', 'postDataJSON']);
const LATE_HEADER_READERS = new Set<PropertyKey>(['allHeaders', 'headersArray', 'headerValue']);

/** Runs a predicate. If it looked at something that cannot be seen, whatever it concluded counts for nothing. */
export function diffWhere(where: Where, request: Subject): Findings {
  const reads = new Reads(request);
  const conclude = (holds: unknown): Mismatch[] => {
    if (reads.gaps.length > 0) return reads.gaps.slice(0, 1);
    return holds ? [] : [{ field: 'where', problem: 'returned false' }];
  };
  const excuse = (error: unknown): Mismatch[] => {
    if (reads.gaps.length === 0) throw error;
    return conclude(false);
  };
  try {
    const holds = where(reads.request);
    return isThenable(holds) ? [Promise.resolve(holds).then(conclude, excuse)] : conclude(holds);
  } catch (error) {
    return excuse(error);
  }
}

/** A request that notes each time it is asked for what it does not have. */
class Reads {
  readonly gaps: Mismatch[] = [];
  readonly request: NetworkRequest;
  readonly #subject: Subject;
  /** A predicate that asks for `bodyState()` deals with a missing body itself. */
  #knowsBodyState = false;

  constructor(subject: Subject) {
    this.#subject = subject;
    this.request = new Proxy(subject, {
      get: (target, name) => {
        const member: unknown = Reflect.get(target, name);
        if (typeof member !== 'function') return member;
        return (...args: unknown[]) => this.#call(name, args, () => member.apply(target, args));
      },
    });
  }

  #call(name: PropertyKey, [first]: unknown[], run: () => unknown): unknown {
    if (name === 'bodyState') this.#knowsBodyState = true;
    const wantsBytesAsSent = name === 'postDataBuffer' && this.#subject.bodyState() === 'available';
    if (BODY_READERS.has(name) && !wantsBytesAsSent) this.#readBody();
    if (name === 'formData') return this.#form(run);
    if (name === 'headers') return this.#headers(run() as Record<string, string>);
    if (!LATE_HEADER_READERS.has(name)) return run();
    return (run() as Promise<unknown>).then((result) => {
      if (name === 'allHeaders') return this.#headers(result as Record<string, string>);
      this.#readHeader(typeof first === 'string' ? first.toLowerCase() : 'cookie');
      return result;
    });
  }

  #readBody(): void {
    const { gap } = contentOf(this.#subject[DATA]);
    if (gap && !this.#knowsBodyState) this.gaps.push(unchecked('where', 'the body was', gap));
  }

  #readHeader(name: string): void {
    const gap = gapForHeader(this.#subject[DATA], name);
    if (gap) this.gaps.push(unchecked('where', `the ${name} header was`, gap));
  }

  #headers(headers: Record<string, string>): Record<string, string> {
    const read = <Result>(name: PropertyKey, result: Result): Result => {
      this.#readHeader(String(name));
      return result;
    };
    return new Proxy(headers, {
      get: (target, name) => read(name, Reflect.get(target, name)),
      has: (target, name) => read(name, Reflect.has(target, name)),
      // A list is taken as complete once it would have the cookies.
      ownKeys: (target) => read('cookie', Reflect.ownKeys(target)),
    });
  }

  /** The fields of a form can be there while the bytes of its files are not. */
  #form(run: () => unknown): FormData {
    const { bytes, gap } = contentOf(this.#subject[DATA]);
    if (!bytes) this.#readBody();
    const form = run() as FormData;
    for (const [, file] of gap ? form : []) {
      if (typeof file === 'string' || file.size > 0) continue;
      const parts = Object.getPrototypeOf(file) as object;
      for (const key of ['size', 'text', 'bytes', 'arrayBuffer', 'stream']) {
        const own = Object.getOwnPropertyDescriptor(file, key)?.value as unknown;
        const get = (): unknown => {
          this.#readBody();
          return own ?? Reflect.get(parts, key, file);
        };
        Object.defineProperty(file, key, { get });
      }
    }
    return form;
  }
}
