import { expect, test } from '@playwright/test';
import { ROOT } from '../../support/apps';
import { runSpec } from '../../support/run-spec';

const renaming = (RENAME) => ({ env: { RENAME }, nodeArgs: ['--require', `${ROOT}/tests/support/rename-private.cjs`] });

for (const [name, pattern] of Object.entries({
  _options: '\\b_options\\b',
  _defaultOptions: '\\b_defaultOptions\\b',
  _routes: '\\b_routes\\b',
  InterceptableRequest: '(?<=Symbol\\(")InterceptableRequest',
})) {
  test(`without Playwright's ${name}, the test fails and says so`, async () => {
    const { tests, output } = await runSpec('private-api.spec.ts', renaming(`${pattern} ${name}2`));
    expect(tests['needs them all'].text, output).toMatch(new RegExp(`this version of Playwright has no \\S*${name}`));
  });
}

test("without Playwright's _forReuse, a reused page still reaches no real host", async () => {
  const { stats, output } = await runSpec('reused.spec.ts', {
    ...renaming('\\b_forReuse\\b _kept'),
    args: ['--grep', 'keeps sending|nothing got out of new'],
  });
  expect(stats, output).toMatchObject({ expected: 3, unexpected: 0 });
});
