/** A request that a stateful API cannot answer rightly. The message says why, in words that follow "as". */
export class BeyondStore extends Error {}
