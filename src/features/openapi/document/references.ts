import { fileURLToPath } from 'node:url';
import { get } from 'jsonpointer';
import { isRecord } from '../../../http/json';
import { formatValue } from '../../../http/masking/format-value';
import { decode } from '../../../http/urls';
import { type DocumentFile, readDocumentFile } from './document-files';

/** A part of a document, as it was written. */
export type RawNode = Record<string, unknown>;

/** Something wrong with the document, and not with a request or a mock. */
export class DocumentFlaw extends Error {}

/** A file without any of these has only references into itself, and need not be walked. */
const MAY_LEAD_OUT = /\$(?:id|anchor|dynamicAnchor|dynamicRef)["']?\s*:|\$ref["']?\s*:\s*["']?[^\s"'#]/;
/** What is under these keys is data, in which `$ref` means nothing. */
const HOLDS_DATA = /^(example|default|enum|const|value|dataValue|x-.*)$/;
/** The keys of these are names that the author chose. */
const HOLDS_NAMES =
  /^(properties|patternProperties|schemas|definitions|\$defs|responses|parameters|headers|examples|requestBodies)$/;

/** Follows `$ref` when asked, in a document and the local files that it names. Resolving them all ahead takes seconds. */
export class References {
  readonly files: DocumentFile[] = [];
  readonly #root: string;
  /** By URL: each file, and each schema with an `$id` or `$anchor`. A file that could not be read has its error. */
  readonly #resources = new Map<string, unknown>();
  /** What a node's references are relative to, where that is not the root. */
  readonly #bases = new WeakMap<object, string>();
  /** The URLs of the schemas that have each `$dynamicAnchor`. */
  readonly #dynamicAnchors = new Map<string, string[]>();

  /** `text` is what the root was parsed from, if anything. Throws for a remote reference. */
  constructor(root: RawNode, url: URL, text: string | undefined) {
    this.#root = url.href;
    this.#resources.set(url.href, root);
    if (text !== undefined && !MAY_LEAD_OUT.test(text)) return;
    const targets = new Map<string, string>();
    this.#walk(root, url.href, targets, new Set());
    for (const target of targets.keys()) {
      if (this.#resources.has(target) || !isLocalFile(target)) continue;
      this.#walk(this.#read(target), target, targets, new Set());
    }
    const remote = [...targets].find(([target]) => !this.#resources.has(target));
    if (!remote) return;
    throw new Error(
      `It has a remote reference, ${formatValue(remote[1])}. None is fetched, as a test would then depend on the network ` +
        'and on a file that can change under it. Download that file, and refer to it by a relative path.',
    );
  }

  /** Where a reference leads. `from` is the node that has it. */
  urlOf(reference: string, from: object): string {
    const base = this.#bases.get(from) ?? this.#root;
    if (reference.startsWith('#')) return base + reference;
    if (URL.canParse(reference, base)) return new URL(reference, base).href;
    throw new DocumentFlaw(`the reference ${formatValue(reference)} is not a valid URL`);
  }

  /** Where a `$dynamicRef` leads. Undefined if that depends on the way by which a value came to it. */
  dynamicUrlOf(reference: string, from: object): string | undefined {
    const [only, ...others] = this.#dynamicAnchors.get(reference.replace(/^[^#]*#?/, '')) ?? [];
    return others.length > 0 ? undefined : (only ?? this.urlOf(reference, from));
  }

  /** For a look ahead. A broken reference is reported when a value reaches it. */
  unlessFlawed<Result>(look: () => Result): Result | undefined {
    try {
      return look();
    } catch (error) {
      if (error instanceof DocumentFlaw) return undefined;
      throw error;
    }
  }

  at(url: string): unknown {
    const [address = '', fragment = ''] = url.split(/#(.*)/s);
    const resource = this.#resources.get(address);
    if (resource instanceof Error)
      throw new DocumentFlaw(`a file that it refers to cannot be used: ${resource.message.replace(/\.$/, '')}`);
    const pointer = decode(fragment);
    // Many documents give a schema an `$id`, and go on referring to the components of the whole.
    const found = /^[^/]/.test(pointer)
      ? this.#resources.get(url)
      : (pointTo(resource, pointer) ?? this.#inRoot(address, pointer));
    if (found !== undefined && found !== null) return found;
    throw new DocumentFlaw(`the reference ${formatValue(url.replace(this.#root, ''))} leads nowhere`);
  }

  /** A node that is not a schema, or what it refers to. */
  follow(node: unknown): RawNode {
    const seen = new Set<unknown>();
    let current = node;
    while (isRecord(current) && typeof current.$ref === 'string') {
      if (seen.has(current)) throw new DocumentFlaw(`the reference ${formatValue(current.$ref)} leads only to itself`);
      seen.add(current);
      current = this.at(this.urlOf(current.$ref, current));
    }
    if (isRecord(current)) return current;
    throw new DocumentFlaw(`it has ${formatValue(current)} where an object should be`);
  }

  #inRoot(address: string, pointer: string): unknown {
    return pointer.startsWith('/components/') && address !== this.#root
      ? pointTo(this.#resources.get(this.#root), pointer)
      : undefined;
  }

  #read(url: string): unknown {
    try {
      const file = readDocumentFile(fileURLToPath(url));
      this.files.push(file);
      this.#resources.set(url, file.content);
      return file.content;
    } catch (error) {
      this.#resources.set(url, error);
      return undefined;
    }
  }

  /** Notes what each node is relative to, and adds to `targets` each other file that is named, with how it was. */
  #walk(node: unknown, outer: string, targets: Map<string, string>, seen: Set<object>, holdsNames = false): void {
    if (typeof node !== 'object' || node === null || seen.has(node)) return;
    seen.add(node);
    const { $id, $anchor, $dynamicAnchor, $ref, $dynamicRef, discriminator } = node as RawNode;
    const hasId = typeof $id === 'string' && !$id.startsWith('#') && URL.canParse($id, outer);
    const base = hasId ? withoutFragment(new URL($id, outer).href) : outer;
    if (hasId) this.#resources.set(base, node);
    if (typeof $anchor === 'string') this.#resources.set(`${base}#${$anchor}`, node);
    if (typeof $dynamicAnchor === 'string') {
      const url = `${base}#${$dynamicAnchor}`;
      this.#resources.set(url, node);
      this.#dynamicAnchors.set($dynamicAnchor, [...(this.#dynamicAnchors.get($dynamicAnchor) ?? []), url]);
    }
    if (base !== this.#root) this.#bases.set(node, base);
    const mapped =
      isRecord(discriminator) && isRecord(discriminator.mapping) ? Object.values(discriminator.mapping) : [];
    for (const reference of [$ref, $dynamicRef, ...mapped.filter((name) => String(name).includes('/'))]) {
      if (typeof reference !== 'string' || reference.startsWith('#') || !URL.canParse(reference, base)) continue;
      targets.set(withoutFragment(new URL(reference, base).href), reference);
    }
    for (const [key, child] of Object.entries(node)) {
      const isData = !holdsNames && (HOLDS_DATA.test(key) || (key === 'examples' && Array.isArray(child)));
      if (!isData) this.#walk(child, base, targets, seen, !holdsNames && HOLDS_NAMES.test(key));
    }
  }
}

function isLocalFile(url: string): boolean {
  return url.startsWith('file:///');
}

function withoutFragment(url: string): string {
  return url.split('#', 1)[0]!;
}

function pointTo(resource: unknown, pointer: string): unknown {
  return typeof resource === 'object' && resource !== null ? get(resource, pointer) : undefined;
}
