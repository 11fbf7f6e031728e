import { z } from 'zod';

/** Goes up only with a change that an older release would misread. */
export const FORMAT = 2;

/** Tools write odd things in lists of names and values, so each item is checked as it is read. */
const pairs = z.array(z.unknown()).nullish().catch(undefined);
const text = z.string().nullish().catch(undefined);
const size = z.coerce.number().nullish().catch(undefined);

const content = {
  mimeType: text,
  text: z.unknown().optional(),
  encoding: text,
  /** Playwright's name for a body kept in a file of its own. */
  _file: text,
};

const status = z.union(
  [
    z.number(),
    z
      .string()
      .regex(/^-?\d*$/)
      .transform(Number),
  ],
  'expected a number',
);

const use = z.object({
  test: z.string().optional(),
  project: z.string().optional(),
  take: z.number().optional(),
  turn: z.number().optional(),
  step: z.number().optional(),
});

/**
 * One recording that has an entry. `take` counts the earlier ones that are left of the same test, and `turn` the
 * mocks that the test had made for the file before. For a write, `step` is its number among that recording's writes,
 * and for a read, how many of those came before it.
 */
export type Use = z.infer<typeof use>;

/** The parts of a HAR 1.2 entry that replay needs. Tools leave out much that the standard requires. */
export const entrySchema = z.looseObject({
  startedDateTime: text,
  time: size,
  _routewrightWrite: text,
  _routewrightAfter: z.record(z.string(), z.number()).nullish().catch(undefined),
  _routewrightPath: text,
  _routewrightBy: z.array(use).min(1).nullish().catch(undefined),
  _routewrightTags: z.record(z.string(), z.string()).nullish().catch(undefined),
  _routewrightLiveToken: z.boolean().nullish().catch(undefined),
  request: z.looseObject({
    method: z.string(),
    url: z.string().refine((url) => URL.canParse(url), 'not an absolute URL'),
    headers: pairs,
    postData: z
      .looseObject({
        ...content,
        /** The standard has no way to mark a binary request body. */
        _encoding: text,
        params: pairs,
      })
      .nullish()
      .catch(undefined),
    _routewrightDigest: text,
    _routewrightWithheld: z.boolean().nullish().catch(undefined),
  }),
  response: z
    .looseObject({
      status: status.nullish(),
      statusText: text,
      headers: pairs,
      redirectURL: text,
      bodySize: size,
      headersSize: size,
      _transferSize: size,
      content: z
        .looseObject({ ...content, size, _isBinary: z.unknown().optional() })
        .nullish()
        .catch(undefined),
    })
    .nullish(),
});

export type HarEntry = z.infer<typeof entrySchema>;

export const fileSchema = z.looseObject({
  log: z.looseObject({ entries: z.array(z.unknown()), _routewrightFormat: z.number().optional() }),
});

export type HarDocument = z.infer<typeof fileSchema>;
