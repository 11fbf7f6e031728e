import { isPasswordName, secrecyOf } from './names';
import { looksRandom } from './secret-values';

// Some values have a key that says nothing, and get their name from elsewhere in the document.

/** The name that `{ name: 'DB_PASSWORD', value }` or `{ type: 'password', value }` gives its value, if a secret's. */
export function labelOfPair(members: [key: string, value: unknown][], value: string): string | undefined {
  for (const [key, label] of members) {
    if (typeof label !== 'string' || !/^(name|key|type)$/i.test(key) || !secrecyOf(label)) continue;
    // A parser's output has `type: 'token'` too.
    if (!/^type$/i.test(key) || isPasswordName(label) || looksRandom(value)) return label;
  }
  return undefined;
}

/** By a GraphQL variable's name, the secret argument that it is given to, as in `login(password: $p)`. */
export function labelsOfVariables(document: string): Map<string, string> {
  const uses = [...document.matchAll(/\b(\w{1,100})\s*:\s*\$(\w+)/g)];
  return new Map(uses.flatMap(([, argument, variable]) => (secrecyOf(argument!) ? [[variable!, argument!]] : [])));
}
