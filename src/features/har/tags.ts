import { createHash } from 'node:crypto';
import { isRecord, parseJson } from '../../http/json';
import { withoutScheme } from '../../http/masking/known-secrets';
import { isMask, isPasswordName, isSecretName, keysIn, type Place } from '../../http/masking/names';
import { looksRandom } from '../../http/masking/secret-values';
import { leadsTo, parsePath } from './json-path';
import type { Ignored } from './signature';

/** A request's secrets, by places such as `body.user.password`. They never leave memory. */
export type Credentials = Map<string, string>;

/** By the same places, what a file keeps to tell requests apart that differ only in a secret: `salt:digits`. */
export type Tags = Record<string, string>;

/** What a client makes anew for each request says nothing of who sent it. */
const MADE_AFRESH =
  /signature|sig$|hmac|assertion|verifier|policy|dpop|csrf|xsrf|^query\.(key|appid)$|x-amz-credential/i;
const CLAIMS_OF_ONE_LOGIN = /^(iat|exp|nbf|jti|nonce|auth_time|sid|session_state|(at|c|s)_hash)$/;
const OF_A_JWT = 'claims:';

/** A secret that could be guessed gets one of 64 tags, so that one guess in 64 fits, and the tag confirms none. */
const GUESSABLE = { digits: 2, radix: 8, maxValues: 16 };
const UNGUESSABLE = { digits: 6, radix: 16, maxValues: 100 };

export function credentialsOf(secrets: [secret: string, place: Place][], ignored: Ignored): Credentials {
  const credentials: Credentials = new Map();
  for (const [secret, place] of secrets) {
    const name = [place.part, ...place.path].join('.');
    if (credentials.has(name) || MADE_AFRESH.test(name) || isIgnored(place, ignored)) continue;
    if (place.part === 'cookies' && !isSecretName(place.path[0]!)) continue;
    // A header of any other scheme, such as AWS's, holds a signature.
    if (place.part === 'headers' && withoutScheme(secret).includes(' ')) continue;
    credentials.set(name, /^basic /i.test(secret) ? secret : lasting(withoutScheme(secret)));
  }
  return credentials;
}

function isIgnored({ part, path }: Place, { query = [], json = [] }: Ignored): boolean {
  if (part === 'query') return query.includes(path[0] ?? '');
  return part === 'body' && json.some((text) => leadsTo(parsePath(text), path.flatMap(keysIn)));
}

/** Of a JWT, the claims that are the same at the user's next login. */
function lasting(secret: string): string {
  const claims = secret.startsWith('eyJ') && parseJson(Buffer.from(secret.split('.')[1] ?? '', 'base64url').toString());
  if (!isRecord(claims)) return secret;
  return OF_A_JWT + JSON.stringify(Object.entries(claims).filter(([name]) => !CLAIMS_OF_ONE_LOGIN.test(name)));
}

function tagOf(secret: string, salt: number, { digits, radix }: typeof GUESSABLE): string {
  const hash = createHash('sha256').update(`${salt}:${secret}`).digest().readUInt32BE();
  return `${salt}:${(hash % radix ** digits).toString(radix).padStart(digits, '0')}`;
}

export function fitsTag(secret: string, tag: string): boolean {
  const [salt, digits = ''] = tag.split(':');
  return tagOf(secret, Number(salt), digits.length === GUESSABLE.digits ? GUESSABLE : UNGUESSABLE) === tag;
}

/** Whether a value that fits no tag is a wrong one. Any other secret may just have been renewed since the recording. */
export function mustFitTag(place: string): boolean {
  return isPasswordName(place) && !/otp$/i.test(place);
}

/** The tags of requests that are alike but for their credentials. Only the places where they differ get one. */
export function tagsFor(all: Credentials[]): Tags[] {
  const tags = all.map((): Tags => ({}));
  for (const place of new Set(all.flatMap((credentials) => [...credentials.keys()]))) {
    const secrets = [...new Set(all.flatMap((credentials) => credentials.get(place) ?? []))];
    const isSafe = (secret: string): boolean => isMask(secret) || secret.startsWith(OF_A_JWT) || looksRandom(secret);
    const kind = !isPasswordName(place) && secrets.every(isSafe) ? UNGUESSABLE : GUESSABLE;
    if (secrets.length < 2 || secrets.length > kind.maxValues) continue;
    let salt = 0;
    while (new Set(secrets.map((secret) => tagOf(secret, salt, kind))).size < secrets.length) salt++;
    for (const [index, credentials] of all.entries()) {
      const secret = credentials.get(place);
      if (secret !== undefined) tags[index]![place] = tagOf(secret, salt, kind);
    }
  }
  return tags;
}
