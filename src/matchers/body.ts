import { parseExactJson } from '../http/exact-json';
import { type FormEntry, type FormFile, isFormType, isHollow, parseForm } from '../http/form';
import { isRecord } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import { contentOf } from '../http/request-data';
import type { Gap } from '../http/unseen';
import { isAboutText, isAsymmetric } from './asymmetric';
import { diffBracketed, entriesUnder } from './brackets';
import { diffField, diffText } from './fields';
import type { FieldsMatch } from './match-types';
import { type Mismatch, unchecked } from './mismatch';
import { DATA, type Subject } from './subject';
import { diffValue, type Findings } from './value';

export const NEVER_JSON = /^(image|audio|video|font)\/|^text\/csv|^application\/(pdf|zip|grpc|vnd\.(ms-|openxml))/i;

/** Where any of the body is missing, the finding that says so. */
export function unreadableBody(request: Subject, field: string): Findings | undefined {
  const { gap } = contentOf(request[DATA]);
  return gap && [unchecked(field, 'the body was', gap)];
}

/** False where its type, or what can be seen of a form, shows that a body which is partly missing is not JSON. */
export function mayBeJson(request: Subject): boolean {
  return !NEVER_JSON.test(request[DATA].headers['content-type'] ?? '') && !formOf(request);
}

export function diffJson(expected: unknown, request: Subject): Findings {
  const { bytes, gap } = contentOf(request[DATA]);
  if (gap && mayBeJson(request)) return [unchecked('json', 'the body was', gap)];
  if (gap) return [{ field: 'json', problem: 'differs: the body is not JSON', distance: 2 }];
  return diffJsonText(expected, bytes?.toString(), 'json');
}

export function diffJsonText(expected: unknown, text: string | undefined, field: string): Findings {
  const json = parseExactJson(text);
  if (json !== undefined) return diffValue(expected, json, field);
  const problem = text ? `the body is not JSON: ${formatValue(text)}` : 'there is no body';
  return [{ field, problem: `differs: ${problem}`, distance: 2 }];
}

export function diffBody(expected: unknown, request: Subject): Findings {
  const sent = request[DATA].body;
  if (expected instanceof Uint8Array && sent.state === 'available' && sent.bytes?.equals(expected)) return [];
  const bytes = contentOf(request[DATA]).bytes ?? Buffer.alloc(0);
  return (
    unreadableBody(request, 'body') ??
    diffValue(expected, expected instanceof Uint8Array ? bytes : bytes.toString(), 'body')
  );
}

/** Undefined if the body is not a form, or none of it can be seen. */
export function formOf({ [DATA]: data }: Subject): FormEntry[] | undefined {
  const { bytes, gap } = contentOf(data);
  return gap && !bytes ? undefined : parseForm(bytes, data.headers['content-type']);
}

export function diffForm(expected: FieldsMatch, request: Subject): Findings {
  const contentType = request[DATA].headers['content-type'];
  const entries = formOf(request);
  if (!entries) {
    const problem = `differs: the body is not a form (content type ${formatValue(contentType)})`;
    return (isFormType(contentType) && unreadableBody(request, 'form')) || [{ field: 'form', problem, distance: 2 }];
  }
  const { gap } = contentOf(request[DATA]);
  return Object.entries(expected).flatMap(([name, item]) =>
    diffFormField(item, entriesUnder(name, entries), `form.${name}`, gap),
  );
}

function diffFormField(expected: unknown, entries: FormEntry[], field: string, gap: Gap | undefined): Findings {
  let unseen: Mismatch | undefined;
  // A matcher or schema may look at any part of a file, so the file itself tells when its missing bytes are asked for.
  const describe = (file: FormFile): object => {
    const read = (): Buffer => {
      if (gap && isHollow(file)) unseen = unchecked(field, `the bytes of "${file.name}" were`, gap);
      return file.buffer;
    };
    const part = (get: () => unknown): PropertyDescriptor => ({ get, enumerable: true });
    return Object.defineProperties(
      { name: file.name, mimeType: file.mimeType },
      { size: part(() => read().length), text: part(() => read().toString()), buffer: part(read) },
    );
  };
  const described = entries.map(([rest, value]): [string, string | object] => [
    rest,
    typeof value === 'string' ? value : describe(value),
  ]);
  const findings = diffBracketed(expected, described, field, diffFormValues);
  if (!unseen) return findings;
  // A wrong name or type decides the matter, whatever the bytes are.
  const decisive = findings.filter(
    (found) => !(found instanceof Promise) && /\.(name|mimeType)$/.test(found.field) && found.field !== field,
  );
  return [...decisive, unseen];
}

function diffFormValues(expected: unknown, values: (string | object)[], field: string): Findings {
  return diffField(expected, values, field, diffFormValue);
}

function diffFormValue(expected: unknown, value: string | object, field: string): Findings {
  if (typeof value === 'string') return diffText(expected, value, field);
  const byName = !isRecord(expected) || (isAsymmetric(expected) && isAboutText(expected));
  return byName ? diffValue(expected, (value as FormFile).name, `${field}.name`) : diffValue(expected, value, field);
}
