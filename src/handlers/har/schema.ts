import { z } from 'zod';

/** Goes up only with a change that an older release would misread. */
export const FORMAT = 1;

const headers = z.array(z.looseObject({ name: z.string(), value: z.coerce.string() })).nullish();

const content = {
  mimeType: z.string().nullish(),
  text: z.string().nullish(),
  encoding: z.string().nullish(),
  /** Playwright's name for a body kept in a file of its own. */
  _file: z.string().nullish(),
};

/** The parts of a HAR 1.2 entry that replay needs. Tools leave out much that the standard requires. */
export const entrySchema = z.looseObject({
  startedDateTime: z.string().nullish(),
  request: z.looseObject({
    method: z.string(),
    url: z.string().refine((url) => URL.canParse(url), 'not an absolute URL'),
    headers,
    postData: z
      .looseObject({
        ...content,
        /** The standard has no way to mark a binary request body. */
        _encoding: z.string().nullish(),
        params: z
          .array(z.looseObject({ name: z.string(), value: z.string().nullish(), fileName: z.string().nullish() }))
          .nullish(),
      })
      .nullish(),
  }),
  response: z
    .looseObject({
      status: z
        .union(
          [
            z.number(),
            z
              .string()
              .regex(/^-?\d+$/)
              .transform(Number),
          ],
          'expected a number',
        )
        .nullish(),
      statusText: z.string().nullish(),
      headers,
      redirectURL: z.string().nullish(),
      content: z.looseObject({ ...content, size: z.coerce.number().nullish() }).nullish(),
    })
    .nullish(),
});

export type HarEntry = z.infer<typeof entrySchema>;

export const fileSchema = z.looseObject({
  log: z.looseObject({ entries: z.array(z.unknown()), _routewrightFormat: z.number().optional() }),
});

export type HarDocument = z.infer<typeof fileSchema>;
