import { expect, test } from '@playwright/test';
import { lineOf, runFailing } from '../../support/run-spec';

test('what breaks a schema or misses a subscription fails its test, with the line and the fix', async () => {
  const { tests } = await runFailing('schemas.spec.ts');
  const line = (text) => lineOf('schemas.spec.ts', text);
  expect(tests['a drifted result'].text).toContain(`${line("graphql('User'")}, breaks a type in`);
  expect(tests['a drifted result'].text).toContain('data.user.nmae is no field of User. Did you mean "name"?');
  expect(tests['a misspelt seed'].text).toContain(`${line('api.seed')} breaks the 200 response of GET /pets`);
  expect(tests['a misspelt seed'].text).toContain('items[0].nmae is not in the document. Did you mean "name"?');
  expect(tests['another subscription'].text).toMatch(
    /waiting for a subscriber[^]*expected "OnPrice", received "OnPrices"/,
  );
  expect(tests['another subscription'].text).not.toContain('graphql-sse');
});
