import { createHash } from 'node:crypto';
import { digestOf } from './key-digest';
import type { Taken } from './ledger';
import { readEntry, type Recorded } from './read-entry';
import type { Redactor } from './redact';
import { compareText, type Ignored, Signer, targetOf } from './signature';
import { type Captured, toEntry } from './to-entry';
import { type Span, stepsOf } from './writes';

/** Masks what was captured, and places it among the writes. `played` are those that the file itself answered. */
export function toTaken(
  captured: (Captured & Span)[],
  played: (Span & { entry: Recorded })[],
  redactor: Redactor,
  ignored: Ignored,
): Taken[] {
  const signer = new Signer(ignored, []);
  const recorded = redactor.mask(captured).map((masked, index) => {
    const { request, response, sentAt, answeredAt } = captured[index]!;
    const digest = digestOf(request.url, ignored);
    const path = signer.targetOf(masked.request.url);
    const source = {
      ...toEntry(masked, digest === digestOf(masked.request.url, ignored) ? undefined : digest),
      ...(path !== targetOf(masked.request.url) && { _routewrightPath: path }),
    };
    const [entry] = readEntry(source, index + 1);
    return { entry: entry!, credentials: masked.credentials, answer: answerOf(response), sentAt, answeredAt };
  });
  const copies = played.map((write) => ({ ...write, credentials: new Map<string, string>(), answer: '' }));
  const all = recorded.length > 0 ? [...recorded, ...copies].toSorted((a, b) => a.sentAt - b.sentAt) : [];
  const steps = stepsOf(all, signer);
  const placed = all.map((one, index) => ({
    ...one,
    key: signer.keyOf(one.entry.request),
    entry: { ...one.entry, use: { step: steps[index] } },
  }));
  // Requests that are sent at once come in any order, which should not show in a diff.
  return placed.toSorted((a, b) => compareText(a.key, b.key));
}

/** A login may answer with no more than a cookie or a redirect. */
function answerOf({ status, headers, body }: Captured['response']): string {
  const telling = headers.filter(([name]) => name === 'set-cookie' || name === 'location');
  return createHash('sha256').update(`${status} ${telling.join()}`).update(body).digest('base64');
}
