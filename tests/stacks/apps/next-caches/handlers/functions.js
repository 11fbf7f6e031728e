// An app's own handler for 'use cache', which also gives every request the same entries.
const entries = new Map();

module.exports = Object.freeze({
  async get(key) {
    const entry = entries.get(key);
    return entry && { ...entry, value: new Response(entry.value).body };
  },
  async set(key, pending) {
    const entry = await pending;
    entries.set(key, { ...entry, value: await new Response(entry.value).arrayBuffer() });
  },
  async refreshTags() {},
  getExpiration: async () => 0,
  async updateTags() {},
  async expireTags() {},
});
