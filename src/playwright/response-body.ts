import type { Response } from '@playwright/test';
import { overrideMethod } from './override-method';

/** Gives Playwright's `Response` a body that it does not know of. `text()` and `json()` go through `body()`. */
export function supplyBody(response: Response, read: () => Promise<Buffer | undefined>): void {
  overrideMethod(response, 'body', (body) => async () => (await read()) ?? body());
}
