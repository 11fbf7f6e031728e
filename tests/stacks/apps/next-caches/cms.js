import * as cache from 'next/cache';

const CMS = process.env.CMS_URL ?? 'https://cms.example.test';

export const CACHED = { cache: 'force-cache', next: { tags: ['cms'] } };

export async function read(name, init) {
  if (process.env.NEXT_PHASE === 'phase-production-build') return 'from the build';
  // Next.js takes its own keys out of the object.
  return (await fetch(`${CMS}/${name}`, { ...init })).text();
}

export const readUnstable = cache.unstable_cache((name) => read(name), ['cms'], { tags: ['cms'] });

/** By the names of either version. */
export const { cacheTag = cache.unstable_cacheTag, updateTag = cache.revalidateTag } = { ...cache };
