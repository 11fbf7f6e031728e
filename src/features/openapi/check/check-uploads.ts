import type { Violation } from '../../../contracts/violation';
import { formatValue } from '../../../http/masking/format-value';
import { isSecretField } from '../../../http/masking/names';
import type { Loose } from '../request/coerce';
import { takesFile, Upload } from '../request/upload';
import type { JsonSchema } from '../schema/json-schema';
import type { Schemas } from '../schema/schemas';
import { Shape } from '../schema/shape';

/** Text where a multipart form needs a file, and files of the wrong size. */
export function uploadFaults(loose: Loose, schema: JsonSchema, schemas: Schemas, path: string): Violation[] {
  const shapes = [...Shape.of(schema, schemas)];
  const within = (pick: (shape: Shape) => JsonSchema): JsonSchema => ({ anyOf: shapes.map(pick) });
  const items = (index: number): JsonSchema =>
    within((shape) => (shape.types[0] === 'array' ? shape.item(index) : schema));
  if (Array.isArray(loose))
    return loose.flatMap((item, index) => uploadFaults(item, items(index), schemas, `${path}[${index}]`));
  if (typeof loose !== 'string' && !(loose instanceof Upload)) {
    return Object.entries(loose).flatMap(([name, field]) =>
      uploadFaults(
        field,
        within((shape) => shape.property(name)),
        schemas,
        `${path}.${name}`,
      ),
    );
  }
  const meant = shapes
    .flatMap((shape) => (shape.types[0] === 'array' ? [...Shape.of(shape.item(0), schemas)] : [shape]))
    .filter(({ types }) => types.join() !== 'null');
  if (typeof loose === 'string') {
    const isEmptyAllowed = loose === '' && schemas.accepts(schema, null);
    if (isEmptyAllowed || meant.length === 0 || !meant.every((shape) => shape.all('isFile').length > 0)) return [];
    return [
      { path, keyword: 'format', problem: `must be a file, received ${formatValue(loose, isSecretField(path))}` },
    ];
  }
  const faults = meant.filter(takesFile).map((shape) => sizeFaults(loose, shape, path));
  return faults.some((found) => found.length === 0) ? [] : (faults[0] ?? []);
}

function sizeFaults({ size }: Upload, shape: Shape, path: string): Violation[] {
  // Beside a format of text, a length is that of the name under which the file will be kept.
  if (shape.all('isFile').length === 0) return [];
  return (['minLength', 'maxLength'] as const).flatMap((keyword) =>
    shape.all(keyword).flatMap((limit): Violation[] => {
      if (size === undefined)
        return [{ path, keyword, problem: `was not held to "${keyword}": the browser withheld it`, isUnchecked: true }];
      if (keyword === 'minLength' ? size >= limit : size <= limit) return [];
      const bound = keyword === 'minLength' ? 'least' : 'most';
      return [{ path, keyword, problem: `must be a file of at ${bound} ${limit} bytes, received ${size}` }];
    }),
  );
}
