import { type FormEntry, isHollow, parseForm } from '../http/form';
import { isRecord, parseJson } from '../http/json';
import { formatValue } from '../http/masking/format-value';
import { type NetworkRequest, UNREADABLE_BODY } from '../http/request-types';
import type { FieldsMatch } from './match-types';
import { diffText, diffTexts, diffValue, type Findings, isAsymmetric } from './value';

export function unreadableBody(request: NetworkRequest, field: string): Findings | undefined {
  const state = request.bodyState();
  if (state === 'available') return undefined;
  return [{ field, problem: `cannot be checked: the body was ${UNREADABLE_BODY[state]}` }];
}

export function diffJson(expected: unknown, request: NetworkRequest): Findings {
  const unreadable = unreadableBody(request, 'json');
  if (unreadable) return unreadable;
  const text = request.postData();
  const json = parseJson(text);
  if (json !== undefined) return diffValue(expected, json, 'json');
  const problem = text ? `the body is not JSON: ${formatValue(text)}` : 'the request has no body';
  return [{ field: 'json', problem: `differs: ${problem}`, distance: 2 }];
}

export function diffBody(expected: unknown, request: NetworkRequest): Findings {
  const read = (): unknown =>
    expected instanceof Uint8Array ? (request.postDataBuffer() ?? Buffer.alloc(0)) : (request.postData() ?? '');
  return unreadableBody(request, 'body') ?? diffValue(expected, read(), 'body');
}

export function diffForm(expected: FieldsMatch, request: NetworkRequest): Findings {
  const contentType = request.headers()['content-type'];
  const entries = request.bodyState() === 'dropped' ? undefined : parseForm(request.postDataBuffer(), contentType);
  if (!entries) {
    const problem = `differs: the body is not a form (content type ${formatValue(contentType)})`;
    return unreadableBody(request, 'form') ?? [{ field: 'form', problem, distance: 2 }];
  }
  const withheld = request.bodyState() === 'withheld';
  return Object.entries(expected).flatMap(([name, item]) =>
    diffTexts(
      item,
      entries.filter(([key]) => key === name).map(([, value]) => value),
      `form.${name}`,
      (one, value, field) => diffFormValue(one, value, field, withheld && isHollow(value)),
    ),
  );
}

function diffFormValue(expected: unknown, value: FormEntry[1], field: string, withheld: boolean): Findings {
  if (typeof value === 'string') return diffText(expected, value, field);
  if (!isRecord(expected)) return diffValue(expected, value.name, `${field}.name`);
  if (!withheld) {
    return diffValue(expected, { ...value, size: value.buffer.length, text: value.buffer.toString() }, field);
  }
  if (!isAsymmetric(expected) && ['size', 'text', 'buffer'].some((key) => key in expected)) {
    return [{ field, problem: `cannot be checked: the bytes of "${value.name}" were ${UNREADABLE_BODY.withheld}` }];
  }
  return diffValue(expected, { name: value.name, mimeType: value.mimeType }, field);
}
