// Values that look right in a page. `variant` tells the items of a list apart.

export const PEOPLE = [
  ['Alex', 'Morgan'],
  ['Sam', 'Rivera'],
  ['Robin', 'Chen'],
  ['Noor', 'Haddad'],
] as const;

export const CURRENCY = 'USD';

type Maker = (variant: number) => string;

const pick =
  (...values: string[]): Maker =>
  (variant) =>
    values[variant % values.length]!;
const first: Maker = (variant) => PEOPLE[variant % PEOPLE.length]![0];
const last: Maker = (variant) => PEOPLE[variant % PEOPLE.length]![1];
const login: Maker = (variant) => first(variant).toLowerCase() + (variant < PEOPLE.length ? '' : variant);
const moment: Maker = (variant) => new Date(Date.UTC(2025, 0, 15 + variant, 9, 30)).toISOString().replace('.000', '');
const email: Maker = (variant) => `${login(variant)}@example.test`;
const uuid: Maker = (variant) => `3f2b8c1e-5d4a-4e6f-9a7b-${(variant + 1).toString(16).padStart(12, '0')}`;
const link: Maker = (variant) => `https://example.test/${variant + 1}`;

const BY_FORMAT = new Map<string, Maker>(
  Object.entries({
    'date-time': moment,
    date: (variant) => moment(variant).slice(0, 10),
    time: (variant) => `09:${String((30 + variant) % 60).padStart(2, '0')}:00Z`,
    duration: (variant) => `PT${variant + 1}H`,
    email,
    'idn-email': email,
    uuid,
    uri: link,
    iri: link,
    'uri-reference': link,
    'iri-reference': link,
    'uri-template': link,
    hostname: (variant) => `host${variant + 1}.example.test`,
    ipv4: (variant) => `192.0.2.${(variant % 250) + 1}`,
    ipv6: (variant) => `2001:db8::${variant + 1}`,
    byte: (variant) => Buffer.from(`sample ${variant + 1}`).toString('base64'),
    'json-pointer': (variant) => `/items/${variant}`,
    'relative-json-pointer': (variant) => `${variant}/name`,
    json: () => '{}',
    'json-string': () => '{}',
    regex: () => '^[a-z]+$',
    int32: (variant) => String(variant + 1),
    int64: (variant) => String(variant + 1),
    decimal: (variant) => `${variant + 19}.99`,
  } satisfies Record<string, Maker>),
);

/** By the words of a field's name, in lower case with spaces between. */
const BY_NAME: [RegExp, Maker][] = [
  [/\be ?mail( address)?$/, email],
  [/\b(uuid|guid)$/, uuid],
  [/\bjson( string)?$/, () => '{}'],
  [/\b(avatar|image|photo|picture|thumbnail|logo)( ur[li])?$/, (variant) => `${link(variant)}.png`],
  [/\b(ur[li]|href|link|website|homepage)$/, link],
  [/\b(at|time|timestamp|created|updated|modified)$/, moment],
  [/\b(date|birthday|on)$/, BY_FORMAT.get('date')!],
  [/\b(first|given) ?name$/, first],
  [/\b(last|family|sur) ?name$/, last],
  [/\b(user ?name|login|handle|nickname)$/, login],
  [/^((full|display|author|customer|owner) )?name$|^author$/, (variant) => `${first(variant)} ${last(variant)}`],
  [/\b(phone|mobile|telephone)( number)?$/, (variant) => `+1202555${String(100 + (variant % 100)).padStart(4, '0')}`],
  [/\bcurrency( code)?$/, () => CURRENCY],
  [/\bcountry( code)?$/, pick('US', 'DE', 'JP')],
  [/\b(language|locale|lang)$/, pick('en', 'de', 'ja')],
  [/\bcity$/, pick('Lisbon', 'Osaka', 'Denver')],
  [/\bip( address)?$/, BY_FORMAT.get('ipv4')!],
  [/\b(street|address)$/, (variant) => `${variant + 12} Main Street`],
  [/\b(zip|post(al)?)( ?code)?$/, (variant) => String(10_001 + variant)],
  [/\bcolou?r$/, pick('#3366cc', '#cc6633', '#33aa66')],
  [/\btime ?zone$/, pick('UTC', 'Europe/Lisbon')],
  [/\bversion$/, (variant) => `1.${variant}.0`],
  [/\b(price|amount|total|cost)$/, BY_FORMAT.get('decimal')!],
  [/\bid$/, (variant) => String(variant + 1)],
  [/\b(slug|key|code|token|sku)$/, (variant) => `sample-${variant + 1}`],
  [
    /\b(description|summary|body|text|content|message|comment|bio|notes?)$/,
    pick('A short sample text.', 'Another sample text.'),
  ],
];

const NUMBERS_BY_NAME: [RegExp, number][] = [
  [/\b(price|amount|total|cost|balance)$/, 19.99],
  [/\bage$/, 34],
  [/\byear$/, 2025],
  [/\b(at|time|timestamp|created|updated)$/, 1_736_933_400],
  [/\blat(itude)?$/, 38.72],
  [/\b(lng|lon|longitude)$/, -9.14],
  [/\b(limit|per page|page size)$/, 20],
  [/\b(rating|score)$/, 4],
];

export function wordsOf(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .replace(/[\W_]+/g, ' ')
    .trim()
    .toLowerCase();
}

export function plausibleText(name: string, formats: string[], variant: number): string {
  const words = wordsOf(name);
  const make =
    formats.map((format) => BY_FORMAT.get(format)).find(Boolean) ??
    BY_NAME.find(([pattern]) => pattern.test(words))?.[1];
  return make?.(variant) ?? `Sample ${words || 'text'}${variant > 0 ? ` ${variant + 1}` : ''}`;
}

export function plausibleNumber(name: string, variant: number): number {
  const words = wordsOf(name);
  return (NUMBERS_BY_NAME.find(([pattern]) => pattern.test(words))?.[1] ?? 1) + variant;
}

/** A flag such as `disabled` or `hasMore` is best off, so that a page shows its usual self and stops paging. */
export function plausibleFlag(name: string): boolean {
  return !/\b(disabled|inactive|deactivated|cancel(l?ed)?|revoked|refunded|banned|closed|paused|delinquent|deleted|archived|locked|hidden|blocked|suspended|expired|error|failed|more|next)\b/.test(
    wordsOf(name),
  );
}

/** Whether a field has the currency of an amount. The two of an exchange are meant to differ. */
export function isCurrencyName(name: string): boolean {
  const words = wordsOf(name);
  return /\bcurrency( code)?$/.test(words) && !/\b(from|to|base|quote|source|target)\b/.test(words);
}
