// These also run on a server that has no routewright in it. That has the build's pages, so each begins by revalidating.
import { APP_PATHS, expect, is15, isDev, PAGES_PATHS, test, usesCache } from './fixtures';

test.skip(isDev, 'next dev has rules of its own.');

for (const path of APP_PATHS) {
  test(`${path} is cached until its tag or path is revalidated`, async ({ cms, request, shown }, { project }) => {
    test.skip(is15 && path === '/listed/a' && 'realCms' in project.metadata, 'Next.js 15 itself then answers 404.');
    await request.post('/revalidate', { data: {} });
    await request.post('/revalidate', { data: { path } });
    for (const data of [{}, { path }]) {
      const { title } = cms;
      expect(await shown(path)).toBe(title);
      cms.edit();
      expect(await shown(path)).toBe(title);
      await request.post('/revalidate', { data });
    }
    expect(await shown(path)).toBe(cms.title);
  });
}

for (const path of ['/fetch', '/static', usesCache ? '/directive' : '/handler']) {
  test(`${path} is served stale once, after a revalidation with a profile`, async ({ cms, request, shown }) => {
    test.skip(is15, 'Profiles came with Next.js 16.');
    await request.post('/revalidate', { data: {} });
    const { title } = cms;
    await expect.poll(() => shown(path)).toBe(title);
    cms.edit();
    await request.post('/revalidate', { data: { profile: 'max' } });
    expect(await shown(path)).toBe(title);
    await expect.poll(() => shown(path)).toBe(cms.title);
  });
}

for (const path of PAGES_PATHS) {
  test(`${path} is cached until an API route revalidates it`, async ({ cms, request, shown }) => {
    await request.post('/api/revalidate', { data: { path } });
    const { title } = cms;
    cms.edit();
    expect(await shown(path)).toBe(title);
    await request.post('/api/revalidate', { data: { path } });
    expect(await shown(path)).toBe(cms.title);
  });
}

test('a page is made again once its time is up', async ({ cms, shown }) => {
  test.skip(usesCache);
  await expect.poll(() => shown('/isr')).toBe(cms.title);
  cms.edit();
  await expect.poll(() => shown('/isr')).toBe(cms.title);
});

test('a server action updates a cached page', async ({ cms, page, request }) => {
  await request.post('/revalidate', { data: { path: '/static' } });
  await page.goto('/static');
  await expect(page.getByRole('heading')).toHaveText(cms.title);
  cms.edit();
  await page.getByRole('button').click();
  await expect(page.getByRole('heading')).toHaveText(cms.title);
});

test('a page that the build did not list is not found', async ({ request }) => {
  for (const path of usesCache ? ['/known/b'] : ['/known/b', '/listed/b'])
    expect((await request.get(path)).status()).toBe(404);
});

test('a page with a fallback shows that first', async ({ cms, page, shown }) => {
  const path = `/fallback/${cms.title}`;
  expect(await shown(path)).toBe('Loading');
  await page.goto(path);
  await expect(page.getByRole('heading')).toHaveText(cms.title);
});
