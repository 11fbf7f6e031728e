import { readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { runSpec } from '../../support/run-spec';

test('a failed test is told of a read that was served across a write, and its report marks a cache hit', async () => {
  const { text, attachments } = (await runSpec('across-a-write.spec.ts')).tests['reads once too often'];
  expect(text).toMatch(
    /answered GET \S+\/title, though it was recorded after PUT \S+\/title as in entry \d, which had not been sent yet. With order: 'writes'/,
  );
  const rows = readFileSync(attachments.find(({ name }) => name === 'network.txt').path, 'utf8').split('\n');
  expect(rows.filter((row) => row.includes('/app.js')).map((row) => row.includes('cache hit'))).toEqual([false, true]);
});
