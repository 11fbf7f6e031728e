import { splitAddress } from '../http/urls';
import type { Address } from '../transport/upstream/dial';

const FLAG = '--host-resolver-rules=';

interface Mapping {
  pattern: RegExp;
  host: string;
  port: number | undefined;
}

/** Chromium's `--host-resolver-rules`. What this process sends in the browser's place has to follow them too. */
export class HostRules {
  readonly #mappings: Mapping[] = [];
  readonly #exclusions: RegExp[] = [];

  /** `args` are those that the browser was launched with. */
  constructor(args: string[] = []) {
    const rules = args.findLast((argument) => argument.startsWith(FLAG))?.slice(FLAG.length) ?? '';
    for (const rule of rules.toLowerCase().split(',')) {
      const [verb, pattern, target, ...rest] = rule.trim().split(/\s+/);
      if (!pattern || rest.length > 0) continue;
      if (verb === 'exclude' && !target) this.#exclusions.push(toRegExp(pattern));
      if (verb === 'map' && target) this.#mappings.push({ pattern: toRegExp(pattern), ...splitAddress(target) });
    }
  }

  /** A name by which the browser still reaches a port of its choice on loopback, if there is one. */
  get loopbackName(): string | undefined {
    const names = ['127.0.0.1', 'localhost'];
    return names.find((host) => {
      const mapping = this.#mappingFor({ host, port: 0 });
      if (!mapping) return true;
      return names.includes(mapping.host) && mapping.port === undefined;
    });
  }

  /** Throws as a failed look-up does for a host that is mapped to `~NOTFOUND`. */
  readonly resolve = (address: Address): Address => {
    const { host, port = address.port } = this.#mappingFor(address) ?? address;
    if (!/^[~^]/.test(host)) return { host, port };
    throw Object.assign(new Error(`${FLAG.slice(0, -1)} gives ${address.host} no address`), { code: 'ENOTFOUND' });
  };

  #mappingFor({ host, port }: Address): Mapping | undefined {
    if (this.#exclusions.some((pattern) => pattern.test(host))) return undefined;
    return this.#mappings.find(({ pattern }) => pattern.test(host) || pattern.test(`${host}:${port}`));
  }
}

function toRegExp(pattern: string): RegExp {
  const escaped = pattern.replaceAll(/[^\w*?]/g, '\\$&');
  return new RegExp(`^${escaped.replaceAll('?', '.?').replaceAll('*', '.*')}$`);
}
