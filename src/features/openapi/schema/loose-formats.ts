const BASE64 = /^[a-z\d+/]*={0,2}$/i;

/**
 * Why a value is not of one of OpenAPI's own formats, if it is not. Real APIs bend these, so they only choose samples
 * and give warnings.
 */
export function bendsFormat(formats: string[], value: unknown): string | undefined {
  if (typeof value === 'string' && formats.includes('byte') && !(BASE64.test(value) && value.length % 4 === 0))
    return 'padded base64';
  if (typeof value !== 'number') return undefined;
  if (formats.includes('int32') && (value | 0) !== value) return 'an int32';
  return formats.includes('int64') && !Number.isInteger(value) ? 'an int64' : undefined;
}
