import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from '@playwright/test';
import { ROOT } from '../support/apps';

// The linter reads `import` statements alone, and knows the features by name. This also follows `require()` and `import()`.

const SOURCE = `${ROOT}/src`;

const links = readdirSync(SOURCE, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) =>
    [...readFileSync(`${SOURCE}/${file}`, 'utf8').matchAll(/(?:from |import\(|require\()'(\.[^']*)'/g)].map(
      ([, target]) => `${file} -> ${path.join(path.dirname(file), target)}`.replaceAll(path.sep, '/'),
    ),
  );

test('the layers lean on each other as the architecture page says', () => {
  const matching = (pattern) => links.filter((link) => pattern.test(link));
  expect(matching(/^network\/.* -> features\//).length).toBeGreaterThan(0);
  expect(matching(/^(router|handlers|matchers)\/.* -> (features|browser|server|session)\//)).toEqual([]);
  expect(matching(/^features\/.* -> (browser|server|hook|session|network)\//)).toEqual([]);
  expect(matching(/^features\/(\w+)\/.* -> features\/(?!\1\/|mount\/|host$)/)).toEqual([]);
  expect(matching(/^browser\/(?!route\/).* -> browser\/route\/|^browser\/(?!proxy\/).* -> browser\/proxy\//)).toEqual(
    [],
  );
});
