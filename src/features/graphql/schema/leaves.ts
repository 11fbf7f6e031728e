import { type GraphQLLeafType, isEnumType } from 'graphql';
import { PEOPLE, plausibleFlag, plausibleNumber, plausibleText, wordsOf } from '../../../contracts/plausible';
import { usualChoices } from '../../../contracts/lifecycle';

/** By the words of a custom scalar's name: a format of JSON Schema, or a kind of value. */
const KINDS: [RegExp, string][] = [
  [/date ?time|timestamp ?tz|^instant$|^(iso )?timestamp$|^time$/, 'date-time'],
  [/date$/, 'date'],
  [/(local|aws) ?time$|^timetz$/, 'time'],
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
  const kind = KINDS.find(([pattern]) => pattern.test(wordsOf(type.name)))?.[1];
  if (kind === 'object') return {};
  if (kind === 'integer') return Math.round(plausibleNumber(name, variant));
  if (kind === 'number') return Number(plausibleNumber(name, variant).toPrecision(12));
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
