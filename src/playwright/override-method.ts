/** Replaces a public method on one object. Returns what puts it back. */
export function overrideMethod<Target extends object, Name extends keyof Target>(
  target: Target,
  name: Name,
  wrap: (original: Target[Name]) => Target[Name],
): () => void {
  const previous = target[name];
  const original = (previous as (...args: unknown[]) => unknown).bind(target);
  let current = wrap(original as Target[Name]) as typeof original;
  const entry = ((...args: unknown[]) => current(...args)) as Target[Name];
  target[name] = entry;
  return () => {
    // Someone may have wrapped ours in turn, and then it has to stay in place and do nothing.
    current = original;
    if (target[name] === entry) target[name] = previous;
  };
}

export function undoAll(steps: (() => void)[]): () => void {
  return () => steps.toReversed().forEach((undo) => undo());
}
