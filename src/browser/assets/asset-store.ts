import { LRUCache } from 'lru-cache';
import type { WholeResponse } from '../../http/raw-response';

const MAX_STORE_BYTES = 256 * 2 ** 20;
const MAX_VARIANTS = 8;
/** About what an entry takes beside its body. */
const OVERHEAD = 4096;

export interface Asset {
  /** Who may have it: all that the response could depend on but for the headers that it varies by. */
  audience: string;
  /** The request's values of those. */
  varied: Record<string, string | undefined>;
  freshUntil: number;
  response: WholeResponse;
}

const sizeOf = (assets: Asset[]): number =>
  assets.reduce((sum, { response }) => sum + response.body.length + OVERHEAD, 0);

/** The assets that a worker keeps between its tests, by URL. What has gone unused for longest makes room. */
export class AssetStore {
  readonly #byUrl = new LRUCache<string, Asset[]>({ maxSize: MAX_STORE_BYTES, sizeCalculation: sizeOf });

  /** The newest first. */
  at(url: string): Asset[] {
    return this.#byUrl.get(url) ?? [];
  }

  set(url: string, assets: Asset[]): void {
    if (assets.length === 0) this.delete(url);
    else this.#byUrl.set(url, assets.slice(0, MAX_VARIANTS));
  }

  delete(url: string): void {
    this.#byUrl.delete(url);
  }
}
