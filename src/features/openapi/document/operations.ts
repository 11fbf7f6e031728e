import { distance } from 'fastest-levenshtein';
import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { Schemas } from '../schema/schemas';
import { Operation } from './operation';
import { PathTemplate } from './path-template';
import type { RawNode, References } from './references';

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', 'query'];

/** The operations of one document. */
export class Operations {
  /** In the order in which they are tried. */
  readonly all: Operation[];
  /** Each list of servers that its operations have. */
  readonly serverLists: Set<unknown>;

  constructor(root: RawNode, references: References, is31: boolean) {
    const sources = {
      references,
      request: new Schemas(references, is31, 'request'),
      response: new Schemas(references, is31, 'response'),
      securityKeys: securityKeysOf(root, references),
    };
    if (root.paths !== undefined && !isRecord(root.paths)) throw new Error('Its "paths" is not an object.');
    const operations = Object.entries(root.paths ?? {}).flatMap(([text, raw]) => {
      if (!text.startsWith('/')) return [];
      const [path, item] = [new PathTemplate(text), itemOf(raw, references)];
      const more = isRecord(item.additionalOperations) ? item.additionalOperations : {};
      return [...METHODS.filter((method) => item[method] !== undefined), ...Object.keys(more)].map(
        (method) => new Operation(method, path, { ...more, ...item }, sources, root.servers),
      );
    });
    this.all = operations.toSorted(({ path: a }, { path: b }) => Number(a.rank > b.rank) - Number(a.rank < b.rank));
    this.serverLists = new Set(this.all.map(({ servers }) => servers));
  }

  /** By its `operationId`, or as `'GET /pets/{id}'`. */
  named(name: unknown, documentName: string): Operation {
    if (typeof name !== 'string')
      throw new TypeError(`Expected an operationId or 'METHOD /path', received ${formatValue(name)}.`);
    const spelled = name.replace(/^\w+(?= \/)/, (method) => method.toUpperCase());
    const found = this.all.filter((operation) => operation.id === name || operation.name === spelled);
    if (found.length === 1) return found[0]!;
    if (found.length > 1)
      throw new TypeError(
        `${documentName} gives the id ${name} to ${found.map((one) => one.name).join(' and ')}. Name one by its method and path.`,
      );
    const near = nearest(this.all, (operation) =>
      Math.min(distance(spelled, operation.name), operation.id ? distance(name, operation.id) : Infinity),
    );
    throw new TypeError(`${documentName} has no operation "${name}".${near ? ` The closest is ${near.label}.` : ''}`);
  }

  /** The one that a request for an unknown path or method most likely meant. */
  closestTo(method: string, path: string): Operation | undefined {
    const segments = path.slice(0, 500).split('/');
    return nearest(this.all, (operation) => {
      const own = operation.path.text.split('/');
      const filled = own.map((segment, index) => (segment.includes('{') ? (segments[index] ?? '?') : segment));
      const guesses = own.filter((segment) => segment.includes('{')).length;
      const extra = Math.abs(own.length - segments.length);
      return (
        distance(filled.join('/'), segments.join('/')) + guesses * 1.5 + extra + (operation.method === method ? 0 : 0.9)
      );
    });
  }
}

function securityKeysOf({ components }: RawNode, references: References): string[] {
  return Object.values(Object(Object(components).securitySchemes)).flatMap((raw) => {
    const scheme = references.unlessFlawed(() => references.follow(raw));
    return scheme?.in === 'query' ? [String(scheme.name)] : [];
  });
}

/** Where a whole path cannot be read, each of its methods has that flaw. */
function itemOf(raw: unknown, references: References): RawNode {
  try {
    return { ...references.follow(raw ?? {}), ...(isRecord(raw) && raw) };
  } catch (error) {
    return Object.fromEntries(METHODS.map((method) => [method, error]));
  }
}

function nearest(operations: Operation[], measure: (operation: Operation) => number): Operation | undefined {
  return operations.map((operation) => ({ operation, far: measure(operation) })).toSorted((a, b) => a.far - b.far)[0]
    ?.operation;
}
