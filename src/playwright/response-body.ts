import type { Response } from '@playwright/test';
import { overrideMethod } from './override-method';

/** Gives Playwright's `Response` a body that it does not know of. */
export function supplyBody(response: Response, read: () => Promise<Buffer | undefined>): void {
  overrideMethod(response, 'body', (body) => async () => (await read()) ?? body());
  overrideMethod(response, 'text', (text) => async () => (await read())?.toString() ?? text());
  overrideMethod(response, 'json', () => async () => JSON.parse(await response.text()));
}
