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
  readonly #byUrl = new Map<string, Asset[]>();
  #size = 0;

  /** The newest first. */
  at(url: string): Asset[] {
    const assets = this.#byUrl.get(url);
    if (assets && this.#byUrl.delete(url)) this.#byUrl.set(url, assets);
    return assets ?? [];
  }

  set(url: string, assets: Asset[]): void {
    this.delete(url);
    if (assets.length === 0) return;
    const kept = assets.slice(0, MAX_VARIANTS);
    this.#byUrl.set(url, kept);
    this.#size += sizeOf(kept);
    for (const oldest of this.#byUrl.keys()) {
      if (this.#size <= MAX_STORE_BYTES) return;
      this.delete(oldest);
    }
  }

  delete(url: string): void {
    this.#size -= sizeOf(this.#byUrl.get(url) ?? []);
    this.#byUrl.delete(url);
  }
}
