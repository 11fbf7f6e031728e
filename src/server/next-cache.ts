// A Next.js server outlives a test, so a worker notes this for all of its tests, and warns once.
let state: 'unknown' | 'shared' | 'warned' = 'unknown';

export function noteSharedNextCache(): void {
  if (state === 'unknown') state = 'shared';
}

export function takeNextCacheWarnings(): string[] {
  if (state !== 'shared') return [];
  state = 'warned';
  return [
    "Next.js may cache one test's mocked data and serve it to another. Start the app with " +
      'ROUTEWRIGHT_NEXT_DRAFT_MODE=1 to bypass its caches, or with ROUTEWRIGHT_NEXT_DRAFT_MODE=0 to silence this.',
  ];
}
