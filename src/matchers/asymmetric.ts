/** `expect.any(Number)` and its kin. Each kind says its name, such as `StringNotContaining`, when made a string. */
export interface Asymmetric {
  asymmetricMatch(other: unknown): boolean;
}

export function isAsymmetric(value: unknown): value is Asymmetric {
  return typeof (value as Partial<Asymmetric> | null | undefined)?.asymmetricMatch === 'function';
}

/**
 * A negated matcher accepts anything of the wrong type, so it must be shown only what it is about.
 * Private API: the names of asymmetric matchers. Held by unit/match, "a negated matcher has to hold for each repeat".
 */
export function isNegated(matcher: Asymmetric): boolean {
  return /^not\.|Not[A-Z]/.test(String(matcher));
}

export function isAboutText(matcher: Asymmetric): boolean {
  return String(matcher).startsWith('String') || (String(matcher) === 'Any' && matcher.asymmetricMatch(''));
}

export function isAboutLists(matcher: Asymmetric): boolean {
  return /^(Not)?Array/.test(String(matcher)) || (String(matcher) === 'Any' && matcher.asymmetricMatch([]));
}

export function isAboutNumbers(matcher: Asymmetric): boolean {
  return String(matcher).startsWith('Number') || (String(matcher) === 'Any' && matcher.asymmetricMatch(0));
}
