import type { Response as NativeResponse } from '@playwright/test';
import { type Body, bodyOf } from '../http/body';
import { type HeaderList, toHeaderList } from '../http/headers';
import { unattributed } from '../playwright/step';

/** What a copy needs of its exchange. */
interface Owner {
  readonly failure: string | undefined;
  until(): Promise<void>;
  keepLate(body: Body): void;
}

/** A page may give a request up after all of its body has come. Then the browser has the body, and otherwise it has none. */
const GIVEN_UP = /ABORTED|^the (page closed|test ended)$/;

/** The parts of a response that a browser gives only when it is asked. Each is asked for once. */
export class BrowsersCopy {
  /** With `set-cookie`, which Playwright's first account leaves out. */
  headers: HeaderList | undefined;
  /** Without its content encoding. */
  body: Body | undefined;
  /** Why the browser could not give the body. */
  loss: Error | undefined;
  readonly #native: NativeResponse;
  readonly #owner: Owner;
  #readingHeaders: Promise<void> | undefined;
  #readingBody: Promise<void> | undefined;

  constructor(native: NativeResponse, owner: Owner) {
    this.#native = native;
    this.#owner = owner;
  }

  readHeaders(): Promise<void> {
    return (this.#readingHeaders ??= unattributed(() => this.#native.headersArray()).then(
      (headers) => void (this.headers = toHeaderList(headers)),
      () => {},
    ));
  }

  readBody(): Promise<void> {
    return (this.#readingBody ??= this.#askForBody().then(
      (bytes) => this.#owner.keepLate((this.body = bodyOf(bytes))),
      (error: Error) => void (this.loss = error),
    ));
  }

  async bytes(): Promise<Buffer> {
    await this.readBody();
    if (this.loss) throw this.loss;
    // The browser may still have what the log has dropped.
    if (this.body?.state !== 'available') return this.#askForBody();
    return this.body.bytes ?? Buffer.alloc(0);
  }

  async #askForBody(): Promise<Buffer> {
    await this.#owner.until();
    const { failure } = this.#owner;
    // Chromium hands over a body that broke off as if it were whole.
    if (failure && !GIVEN_UP.test(failure)) throw new Error(`The response did not arrive whole: ${failure}`);
    return unattributed(() => this.#native.body());
  }
}
