import { expect, test } from '@playwright/test';
import { runSpec } from '../../support/run-spec';

for (const DRIVER of ['route', 'proxy']) {
  test(`under ${DRIVER}, a page that outlives a test meets each test's mocks, and strict mode between them`, async () => {
    const { tests, output, stats } = await runSpec('shared-pages.spec.ts', { env: { DRIVER } });
    expect(stats, output).toMatchObject({ expected: 28, unexpected: 1 });
    const { errors, text } = tests['fails the next test for what that has no mock for, or sends before its mock'];
    expect([errors.length, text], output).toEqual([1, expect.stringMatching(/No mock answered GET \S+\/save/)]);
    for (const method of ['GET', 'POST']) expect(text).toMatch(new RegExp(`No mock answered ${method} \\S+/own`));
    expect(text).toContain('was open before this test began');
    expect(output).toMatch(/Outside a test: No mock answered POST \S+\/early/);
    expect(output).not.toContain('falls back');
  });
}
