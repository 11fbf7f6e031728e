import { type GraphQLLeafType, isEnumType } from 'graphql';
import { PEOPLE, plausibleFlag, plausibleNumber, plausibleText, wordsOf } from '../../../contracts/plausible';
import { usualChoices } from '../../../contracts/lifecycle';

/** By the words of a custom scalar's name: a format of JSON Schema, or a kind of value. */
const KINDS: [RegExp, string][] = [
  [/date ?time|timestamp ?tz|^instant$|^(iso )?timestamp$/, 'date-time'],
  [/date$/, 'date'],
  [/(local|aws) ?time$|^time(tz)?$|^local end time$/, 'time'],
  [/duration$/, 'duration'],
  [/(uuid|guid)$/, 'uuid'],
  [/ur[li]$/, 'uri'],
  [/e ?mail/, 'email'],
  [/^(ip|ipv4|inet)( address)?$/, 'ipv4'],
  [/^ipv6/, 'ipv6'],
  [/^(base64|bytes?)\b/, 'byte'],
  [/json ?(str|text)|(aws|string(ified)?|serial[a-z]+|encoded) ?json/, 'json'],
  [/json|^(map|object|any|dictionary)$/, 'object'],
  [/^(big ?int(eger)?|int64)$/, 'int64'],
  [/(decimal|money)$/, 'decimal'],
  [/(\bint|long|short|smallint|port|aws ?timestamp)$/, 'integer'],
  [/(float\d*|double|numeric|latitude|longitude)$/, 'number'],
];

/** Scalars of the graphql-scalars package whose parsers take only one form, by their names in lower case. */
const FIXED_FORMS = new Map<string, unknown>(
  Object.entries({
    hexcolorcode: '#3366cc',
    hexadecimal: '3366cc',
    rgb: 'rgb(51, 102, 204)',
    rgba: 'rgba(51, 102, 204, 0.5)',
    hsl: 'hsl(220, 60%, 50%)',
    hsla: 'hsla(220, 60%, 50%, 0.5)',
    utcoffset: '+01:00',
    mac: '00:00:5e:00:53:01',
    isbn: '978-3-16-148410-0',
    iban: 'DE89370400440532013000',
    semver: '1.0.0',
    accountnumber: '000123456789',
    routingnumber: '111000025',
    countryname: 'Portugal',
    geojson: { type: 'Point', coordinates: [-9.14, 38.72] },
    ipcpatent: 'G06F 12/08',
    lccsubclass: 'QA',
    sessn: '811218-9876',
    jwt: 'eyJhbGciOiJub25lIn0.e30.c2FtcGxl',
    negativeint: -1,
    nonpositiveint: -1,
    negativefloat: -1.5,
    nonpositivefloat: -1.5,
  }),
);
/** Its ids have to differ, so each is one of these and eight digits. */
const ID_STARTS = new Map([
  ['objectid', '65a4f0c2e1b3d400'],
  ['cuid', 'cm5xsample0000000'],
  ['cuid2', 'cm5xsample000000'],
  ['ulid', '01JHMQ8Z7000000000'],
  ['did', 'did:example:'],
]);
/** gqlgen's `Time` is a date and a time, and that of graphql-scalars is a time of day. Only the field's name tells which. */
const NAMES_A_MOMENT = /\b(at|on|date|timestamp|since|until|expiry|deadline|\w+ed)\b/;

/** A value for a field of a scalar or an enum. `variant` tells the items of a list apart. */
export function leafValue(type: GraphQLLeafType, name: string, variant: number): unknown {
  if (isEnumType(type)) {
    const all = type.getValues();
    const current = all.filter(({ deprecationReason }) => !deprecationReason);
    const names = (current.length > 0 ? current : all).map((value) => value.name);
    const choices = usualChoices(type.name, usualChoices(name, names));
    return choices[variant % choices.length];
  }
  if (type.name === 'Boolean') return plausibleFlag(name);
  if (type.name === 'String') return distinctText(name, variant);
  if (type.name === 'ID') return String(variant + 1);
  const fixed = FIXED_FORMS.get(type.name.toLowerCase());
  if (fixed !== undefined) return fixed;
  const idStart = ID_STARTS.get(type.name.toLowerCase());
  if (idStart) return idStart + String(variant + 1).padStart(8, '0');
  if (type.name === 'Time' && NAMES_A_MOMENT.test(wordsOf(name))) return plausibleText(name, ['date-time'], variant);
  const kind = KINDS.find(([pattern]) => pattern.test(wordsOf(type.name)))?.[1];
  if (kind === 'object') return {};
  if (kind === 'integer') return Math.round(plausibleNumber(name, variant));
  if (kind === 'number') return Number(plausibleNumber(name, variant).toPrecision(12));
  if (kind && type.name.startsWith('Local')) return plausibleText(name, [kind], variant).replace(/Z$/, '');
  if (kind) return plausibleText(name, [kind], variant);
  // `PhoneNumber` says more than the name of its field may.
  const byType = plausibleText(type.name, [], variant);
  return byType.startsWith('Sample ') ? plausibleText(name, [], variant) : byType;
}

/** There are few people's names, so later ones mix them. */
function distinctText(name: string, variant: number): string {
  const text = plausibleText(name, [], variant);
  const part = (field: string, at: number): string => plausibleText(field, [], at);
  if (text !== part('name', variant)) return text;
  const round = Math.floor(variant / PEOPLE.length);
  const person = `${part('firstName', variant)} ${part('lastName', variant + round)}`;
  return round < PEOPLE.length ? person : `${person} ${variant + 1}`;
}
