import { isLoopback } from '../http/urls';

const ORIGIN_PATTERN = /^(?:(https?|\*):\/\/)?(\[[\da-f:]+\]|[\w*{},.-]+?)(?::(\d+|\*))?\/?$/i;

export function isOriginPattern(text: string): boolean {
  return ORIGIN_PATTERN.test(text);
}

/** The origins that are the app under test. */
export class AppOrigins {
  /** False when nothing named the app, so that any loopback origin has to count. */
  readonly named: boolean;
  /** Whether more than one origin has been named. */
  readonly isSeveral: boolean;
  /** How the URLs of the app start, as far as that is known. */
  readonly prefixes: string[];
  readonly #tests: ((url: URL) => boolean)[];

  constructor(patterns: readonly string[] | undefined, baseURL: string | undefined) {
    const list = patterns ?? (baseURL ? [new URL(baseURL).origin] : undefined);
    this.named = list !== undefined;
    this.isSeveral = (list?.length ?? 0) > 1;
    this.#tests = list?.map(originTest) ?? [(url) => isLoopback(url.hostname)];
    this.prefixes = list?.map((text) => (/^https?:[^*{]+$/.test(text) ? new URL(text).origin : '')) ?? [''];
  }

  /** WebSocket URLs count as their HTTP twins. */
  includes(url: string): boolean {
    const parsed = new URL(url.replace(/^(ws|tcp)/, 'http'));
    return this.#tests.some((test) => test(parsed));
  }
}

/** A pattern with a scheme names one port, the default if none is given. One without a scheme or port takes any. */
function originTest(pattern: string): (url: URL) => boolean {
  const [, scheme, host = '', port] = ORIGIN_PATTERN.exec(pattern.toLowerCase()) ?? [];
  const hosts = /[*{]/.test(host) ? hostPattern(host) : { match: (name: string) => name === host };
  return (url) => {
    if (scheme && scheme !== '*' && url.protocol !== `${scheme}:`) return false;
    if (!hosts.match(url.hostname)) return false;
    if (port === undefined) return !scheme || url.port === '';
    return port === '*' || port === (url.port || (url.protocol === 'https:' ? '443' : '80'));
  };
}

function hostPattern(host: string): { match(name: string): boolean } {
  const { Minimatch }: typeof import('minimatch') = require('minimatch');
  return new Minimatch(host);
}
