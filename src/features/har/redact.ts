import { withoutHeaders } from '../../http/headers';
import { withoutScheme } from '../../http/masking/known-secrets';
import type { MaskerOptions } from '../../http/masking/masker';
import { keysIn, MASK, type Place } from '../../http/masking/names';
import { type Message, secretsIn, TrafficMasker } from '../../http/masking/traffic-masker';
import { decode } from '../../http/urls';
import { leadsTo, parsePath } from './json-path';
import type { ReplayOptions } from './options';
import type { Ignored } from './signature';
import { type Credentials, credentialsOf } from './tags';
import type { Captured } from './to-entry';

/** A client that checks these would refuse a body that has been masked. */
const CHECKSUM = /^(content-md5|(content-|repr-)?digest|x-amz-(checksum-.*|crc32)|x-goog-hash)$/;

/** A larger body is an upload. */
const MAX_SEARCHED = 2 ** 16;

/** Masks what is recorded, and finds the same secrets in a request that is replayed. */
export class Redactor {
  readonly #isOff: boolean;
  readonly #overrule: MaskerOptions['overrule'];
  readonly #ignored: Ignored;

  constructor(option: NonNullable<ReplayOptions['redact']>, ignored: Ignored) {
    this.#isOff = option === false;
    this.#overrule = typeof option === 'object' ? overruleBy(option) : undefined;
    this.#ignored = ignored;
  }

  credentialsOf(request: Message): Credentials {
    return credentialsOf(secretsIn(request, this.#overrule), this.#ignored);
  }

  /** Each exchange masked, with the credentials that its request will have on replay. */
  mask(traffic: Captured[]): (Captured & { credentials: Credentials })[] {
    if (this.#isOff) return traffic.map((one) => ({ ...one, credentials: new Map() }));
    const issued = new IssuedSecrets();
    const masker = new TrafficMasker(this.#overrule, (secret) => issued.maskOf(secret));
    const sent = traffic.map(({ request, response }) => {
      const inRequest = masker.learn(request);
      issued.note(inRequest, masker.learn(response), request);
      return inRequest;
    });
    return traffic.map(({ request, response }, index) => {
      const masked = masker.mask(response);
      const stale = masked.body === response.body ? [] : masked.headers.filter(([name]) => CHECKSUM.test(name));
      const onReplay = sent[index]!.map(([secret, place]): [string, Place] => [issued.onReplay(secret), place]);
      return {
        request: masker.mask(request),
        response: { ...masked, headers: withoutHeaders(masked.headers, ...stale.map(([name]) => name)) },
        credentials: credentialsOf(onReplay, this.#ignored),
      };
    });
  }
}

/**
 * The secrets that a server gave out. On replay the app gets their masks and sends those back, so two users' tokens
 * need two masks, or each would get the other's answers.
 */
class IssuedSecrets {
  readonly #seen = new Set<string>();
  /** The name that each was given out under, and the secret that it renews, or else itself. */
  readonly #issued = new Map<string, { name: string; first: string }>();
  readonly #masks = new Map<string, string>();
  readonly #counts = new Map<string, number>();

  note(sent: [string, Place][], received: [string, Place][], { url, body }: Captured['request']): void {
    const secrets = sent.map(([secret]) => withoutScheme(secret));
    for (const secret of [...secrets, ...new URL(url).pathname.split('/')]) this.#use(secret);
    // One may also come back under a name that says nothing.
    for (const [word] of decode(`${url} ${body?.subarray(0, MAX_SEARCHED)}`).matchAll(/[\w.~+-]+/g))
      if (this.#issued.has(word)) this.#use(word);
    for (const [given, { part, path }] of received) {
      const [secret, name] = [withoutScheme(given), path.at(-1) ?? ''];
      if (this.#seen.has(secret)) continue;
      this.#seen.add(secret);
      // A rolling session's cookie changes with each response, however many of those a replay asks for.
      const [renewed = ''] = sent.find(([, place]) => place.part === 'cookies' && place.path[0] === name) ?? [];
      const first = part === 'cookies' ? this.#issued.get(renewed)?.first : undefined;
      this.#issued.set(secret, { name, first: first ?? secret });
    }
  }

  maskOf(secret: string): string {
    return this.#masks.get(this.#issued.get(secret)?.first ?? '') ?? MASK;
  }

  onReplay(secret: string): string {
    return this.#issued.has(withoutScheme(secret)) ? this.maskOf(withoutScheme(secret)) : secret;
  }

  #use(secret: string): void {
    this.#seen.add(secret);
    const issued = this.#issued.get(secret);
    if (!issued || this.#masks.has(issued.first)) return;
    const count = (this.#counts.get(issued.name) ?? 0) + 1;
    this.#counts.set(issued.name, count);
    this.#masks.set(issued.first, count === 1 ? MASK : `${MASK}-${count}`);
  }
}

function overruleBy(option: Exclude<ReplayOptions['redact'], boolean | undefined>): MaskerOptions['overrule'] {
  const { headers = [], query = [], json = [], keep = [] } = option;
  const [paths, keptPaths] = [json.map(parsePath), keep.map(parsePath)];
  const hasHeader = (names: readonly string[], name: string): boolean =>
    names.some((one) => one.toLowerCase() === name);
  return ({ part, path }) => {
    const [name = '', keys] = [path.at(-1), path.flatMap(keysIn)];
    if (keep.includes(name) || keptPaths.some((kept) => leadsTo(kept, keys.slice(0, kept.length)))) return false;
    if (part === 'headers') return hasHeader(keep, name) ? false : hasHeader(headers, name) || undefined;
    if (part === 'query' && query.includes(name)) return true;
    return paths.some((wanted) => leadsTo(wanted, keys)) || undefined;
  };
}
