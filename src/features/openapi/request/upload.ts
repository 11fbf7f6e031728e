import type { FormFile } from '../../../http/form';
import { isJsonType } from '../document/media-types';
import { TOP } from '../generate/place';
import { Sampler } from '../generate/sampler';
import type { Schemas } from '../schema/schemas';
import type { Shape } from '../schema/shape';

/** A file of a form. */
export class Upload {
  readonly [Symbol.toStringTag] = 'Upload';

  /** `size` is undefined if the browser withheld the bytes. */
  constructor(
    readonly file: FormFile,
    readonly size: number | undefined,
    readonly position: number,
  ) {}

  /** A part of JSON that was given a name is still JSON. */
  get json(): string | undefined {
    return isJsonType(this.file.mimeType) && this.size ? this.file.buffer.toString() : undefined;
  }

  /** A valid text for the validator to see, as no rule for text applies to a file. */
  standIn(shape: Shape, schemas: Schemas): unknown {
    const place = { ...TOP, path: 'form[]', variant: this.position };
    return takesFile(shape) ? new Sampler(schemas).sample({}, place, shape) : undefined;
  }
}

export function takesFile(shape: Shape): boolean {
  return shape.types.includes('string') && shape.all('enum').length + shape.all('const').length === 0;
}
