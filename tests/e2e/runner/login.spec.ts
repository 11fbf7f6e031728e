import { expect, test } from '@playwright/test';
import { lineOf, runSpec, scratchFolder } from '../../support/run-spec';

test('a login that one run saved works in the workers of the next, and a broken one is explained', async () => {
  const env = { STATE: `${scratchFolder()}/state.json` };
  await runSpec('login.spec.ts', { env, args: ['--grep', 'sets up'] });
  const { stats, output, tests } = await runSpec('login.spec.ts', {
    env,
    args: ['--grep-invert', 'sets up', '--workers', '2'],
  });
  expect(stats, output).toMatchObject({ expected: 4, unexpected: 1 });
  const { text } = tests['is broken'];
  expect(text).toContain(
    `${lineOf('login.spec.ts', 'const provider')} answered POST https://id.example.test/oauth/token with invalid_grant: code_verifier does not match`,
  );
  expect(text).toContain('/userinfo with invalid_token: The access token has expired.');
  expect(text).toContain('has nothing at https://id.example.test/oauth2/authorize');
  expect(text).toContain('expects the issuer to end in a slash');
});
