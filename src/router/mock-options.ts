import { type Check, oneOf, wholeNumber } from '../checks/options';

export const MOCK_OPTIONS = {
  times: wholeNumber(1),
  page: ['a Page', (page) => typeof (page as { goto?: unknown } | null)?.goto === 'function'],
  optional: oneOf(true, false),
} satisfies Record<string, Check>;
