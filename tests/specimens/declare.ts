import { test } from 'routewright';

/** Playwright takes this line for the test's own. */
export const declare = (title, body) => test(title, body);
