import { isRecord } from '../../../http/json';
import type { Schemas } from '../schema/schemas';
import type { PathTemplate } from './path-template';
import { DocumentFlaw, type RawNode, type References } from './references';

export interface Parameter {
  name: string;
  in: string;
  required: boolean;
  style: string;
  explode: boolean;
  /** Set when it has `content` in place of `style`. */
  mediaType: string | undefined;
  raw: RawNode;
}

/** A request's operation, and the parameters in its path as they were sent. */
export interface Call {
  operation: Operation;
  params: Record<string, string>;
}

/** What the operations of one document share. */
export interface Sources {
  references: References;
  request: Schemas;
  response: Schemas;
  /** The query keys that its security schemes name. */
  securityKeys: string[];
}

/** One method of one path. Its parts are read when they are used, so that a flaw in it troubles no other. */
export class Operation {
  readonly method: string;
  readonly path: PathTemplate;
  readonly id: string | undefined;
  readonly sources: Sources;
  /** Its servers as the document has them. */
  readonly servers: unknown;
  readonly #raw: unknown;
  readonly #item: RawNode;
  #parameters: Parameter[] | undefined;
  #regex: RegExp | undefined;

  constructor(method: string, path: PathTemplate, item: RawNode, sources: Sources, rootServers: unknown) {
    this.method = method.toUpperCase();
    this.path = path;
    this.sources = sources;
    this.#item = item;
    this.#raw = item[method];
    let own: RawNode = {};
    try {
      own = this.#node;
    } catch {
      // It is thrown again when the operation is used.
    }
    this.id = typeof own.operationId === 'string' ? own.operationId : undefined;
    this.servers = [own.servers, item.servers, rootServers].find((list) => Array.isArray(list) && list.length > 0);
  }

  get name(): string {
    return `${this.method} ${this.path.text}`;
  }

  get label(): string {
    return this.id ? `${this.name} (${this.id})` : this.name;
  }

  get parameters(): Parameter[] {
    if (this.#parameters) return this.#parameters;
    const listed = [this.#item.parameters ?? [], this.#node.parameters ?? []].flat();
    const all = listed.map((raw) => toParameter(this.#withMedia(raw)));
    this.#parameters = [...new Map(all.map((parameter) => [`${parameter.in} ${parameter.name}`, parameter])).values()];
    return this.#parameters;
  }

  get requestBody(): RawNode | undefined {
    const { requestBody } = this.#node;
    return requestBody === undefined ? undefined : this.#withMedia(requestBody);
  }

  /** The keys of its responses: statuses, ranges and `default`. */
  get statuses(): string[] {
    const { responses } = this.#node;
    return Object.keys(isRecord(responses) ? responses : {}).filter((key) => !key.startsWith('x-'));
  }

  /** The key under which it describes a status. */
  keyFor(status: number): string | undefined {
    const { statuses } = this;
    const wanted = [String(status), `${String(status)[0]}XX`, 'DEFAULT'];
    return wanted.map((key) => statuses.find((one) => one.toUpperCase() === key)).find(Boolean);
  }

  response(key: string): RawNode {
    return this.#withMedia((this.#node.responses as RawNode)[key] ?? {});
  }

  /** The parameters in a path that is this operation's, still percent-encoded. */
  paramsIn(path: string): Record<string, string> | undefined {
    if (!this.path.mayFit(path)) return undefined;
    this.#regex ??= this.path.toRegExp((name) => this.#spansSegments(name));
    const found = this.#regex.exec(path);
    return found ? Object.fromEntries(this.path.names.map((name, index) => [name, found[index + 1]!])) : undefined;
  }

  get #node(): RawNode {
    if (this.#raw instanceof DocumentFlaw) throw this.#raw;
    return this.sources.references.follow(this.#raw);
  }

  /** Since OpenAPI 3.2, a media type may be a reference too. */
  #withMedia(raw: unknown): RawNode {
    const { references } = this.sources;
    const node = references.follow(raw);
    const media = Object.entries(isRecord(node.content) ? node.content : {});
    if (!media.some(([, one]) => isRecord(one) && one.$ref)) return node;
    return { ...node, content: Object.fromEntries(media.map(([type, one]) => [type, references.follow(one ?? {})])) };
  }

  #spansSegments(name: string): boolean {
    try {
      const { raw } = this.parameters.find((parameter) => parameter.in === 'path' && parameter.name === name) ?? {};
      return (
        raw?.['x-multi-segment'] === true || raw?.['x-ms-skip-url-encoding'] === true || raw?.allowReserved === true
      );
    } catch {
      return false;
    }
  }
}

function toParameter(raw: RawNode): Parameter {
  if (typeof raw.name !== 'string' || typeof raw.in !== 'string')
    throw new DocumentFlaw('one of its parameters has no "name" or no "in"');
  const style = typeof raw.style === 'string' ? raw.style : /^(query|cookie)$/.test(raw.in) ? 'form' : 'simple';
  const [[mediaType, media] = []] = Object.entries(isRecord(raw.content) ? raw.content : {});
  return {
    name: raw.name,
    in: raw.in,
    required: raw.required === true,
    style,
    explode: typeof raw.explode === 'boolean' ? raw.explode : style === 'form' || style === 'cookie',
    mediaType,
    raw: isRecord(media) ? { ...raw, schema: media.schema, encoding: media.encoding } : raw,
  };
}
