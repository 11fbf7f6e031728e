/* oxlint-disable no-empty-pattern */
import { test as base } from 'routewright';
import { reset } from '../mocks/db.js';

export const test = base.extend<{ seeded: void }>({
  seeded: [
    async ({}, use) => {
      reset(); // Empties the handlers' data and seeds it, with the user whose login was saved.
      await use();
    },
    { auto: true },
  ],
});
