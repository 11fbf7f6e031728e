// An app's own `cacheHandler`. Like one for Redis, it gives every request the same entries.
const entries = (globalThis.ownEntries ??= new Map());

module.exports = class {
  async get(key) {
    return entries.get(key) ?? null;
  }

  async set(key, value) {
    entries.set(key, { value, lastModified: Date.now() });
  }

  async revalidateTag() {}

  resetRequestCache() {}
};
