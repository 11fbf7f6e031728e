import { shorten } from '../../http/masking/format-value';
import { maskUrl } from '../../http/masking/masker';
import { escapeGlob } from '../../matchers/glob-tokens';
import { describeMismatch, type Mismatch, totalDistance } from '../../matchers/mismatch';
import { compileUrl } from '../../matchers/url';
import { diffValue } from '../../matchers/value';
import type { Recorded } from './read-entry';
import type { RecordedRequest, Signature, Signer } from './signature';

export function labelOf({ request }: Recorded): string {
  return `${request.method} ${shorten(maskUrl(request.url))}`;
}

export function describeClosest(entry: Recorded, differences: string[]): string[] {
  return [`Closest is entry ${entry.number}:`, ...[labelOf(entry), ...differences].map((line) => `  ${line}`)];
}

/** The entry that is most like a request, and what differs, as lines of a message. */
export function closestEntry(request: RecordedRequest, entries: Recorded[], signer: Signer): string[] {
  const received = [...signer.signaturesFor(request)];
  const signed = entries.map((entry) => ({ entry, signature: signer.sign(entry.request) }));
  const samePath = signed.filter(({ signature }) => received.some(({ target }) => target === signature.target));
  const [closest] = (samePath.length > 0 ? samePath : signed)
    .flatMap(({ entry, signature }) => received.map((one) => ({ entry, mismatches: diffSignatures(signature, one) })))
    .toSorted((a, b) => totalDistance(a.mismatches) - totalDistance(b.mismatches));
  if (!closest) return ['It has no entries.'];
  return describeClosest(closest.entry, closest.mismatches.slice(0, 10).map(describeMismatch));
}

function diffSignatures(recorded: Signature, received: Signature): Mismatch[] {
  const mismatches: Mismatch[] = [];
  if (recorded.method !== received.method) {
    mismatches.push({ field: 'method', expected: recorded.method, received: received.method, distance: 2 });
  }
  if (recorded.target !== received.target) {
    mismatches.push(...compileUrl(escapeGlob(recorded.target), undefined, true).explain(received.target));
  }
  for (const part of ['query', 'json', 'form', 'body'] as const) {
    const differing = diffValue(recorded.parts[part], received.parts[part], part) as Mismatch[];
    const extra = (diffValue(received.parts[part], recorded.parts[part], part) as Mismatch[])
      .filter(({ field }) => !differing.some((known) => known.field === field))
      .map(({ field, expected }) => ({ field, received: expected }));
    mismatches.push(...differing, ...extra);
  }
  return mismatches;
}
