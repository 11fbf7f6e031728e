import { expect } from 'routewright';
import { db } from '../mocks/db.js';
import { test } from './fixtures.js';

for (const text of ['Hammer', 'Saw', 'Drill', 'Nails']) {
  test(`the saved user adds a note to the seeded one: ${text}`, async ({ page }) => {
    await page.goto('/');
    await expect(page.getByRole('listitem')).toHaveText(['Seeded']);
    await page.getByLabel('Text').fill(text);
    await page.getByRole('button').click();
    await expect(page.getByRole('listitem')).toHaveText(['Seeded', text]);
    expect(db.notes).toEqual(['Seeded', text]);
  });
}
