import type { HeaderList } from '../headers';
import { KnownSecrets, withoutScheme } from './known-secrets';
import { Masker, type MaskerOptions } from './masker';
import { isMask, MASK, type Place } from './names';

/** A request, or with no `url` a response. Its body is decoded. */
export interface Message {
  url?: string;
  headers: HeaderList;
  body: Buffer | null;
}

type Overrule = MaskerOptions['overrule'];

function maskWith(masker: Masker, { url, headers, body }: Message): Message {
  const type = headers.find(([name]) => name === 'content-type')?.[1];
  return {
    url: url && masker.url(url),
    headers: headers.map(([name, value]) => [name, masker.header(name, value)]),
    body: body && masker.body(body, type),
  };
}

/** The secrets of a message that their names or their shapes give away. */
export function secretsIn(message: Message, overrule?: Overrule): [secret: string, place: Place][] {
  const found: [string, Place][] = [];
  const hide = (secret: string, place: Place): string => {
    if (secret !== MASK || message.url) found.push([secret, place]);
    return MASK;
  };
  maskWith(new Masker({ isAnswer: !message.url, overrule, hide }), message);
  return found;
}

/** Masks the messages of one test, so that a secret that any of them gives away is masked in all. */
export class TrafficMasker {
  readonly #overrule: Overrule;
  readonly #known = new KnownSecrets();
  readonly #maskOf: (secret: string) => string;

  constructor(overrule?: Overrule, maskOf: (secret: string) => string = () => MASK) {
    this.#overrule = overrule;
    this.#maskOf = maskOf;
  }

  /** To be called with every message before the first is masked. */
  learn(message: Message): ReturnType<typeof secretsIn> {
    const found = secretsIn(message, this.#overrule);
    for (const [secret, place] of found) this.#known.add(secret, place);
    return found;
  }

  mask<Given extends Message>(message: Given): Given {
    const hide = (secret: string): string => (isMask(secret) ? secret : this.#maskOf(withoutScheme(secret)));
    const named = maskWith(new Masker({ isAnswer: !message.url, overrule: this.#overrule, hide }), message);
    return {
      ...message,
      // A host that a mask had changed would be another server.
      url: named.url?.replace(/(?<=^\w+:\/\/[^/]*)\/.*/s, (rest) => this.#known.sweep(rest, hide)),
      headers: named.headers.map(([name, value]) => [name, this.#known.sweep(value, hide)]),
      body: named.body && this.#known.sweepBytes(named.body, hide),
    };
  }

  text(text: string): string {
    return this.#known.sweep(new Masker().text(text));
  }
}
