/** Matching stays synchronous unless one of the user's predicates or schemas is not. */
export type MaybeAsync<Value> = Value | Promise<Value>;

export function isThenable<Value>(value: Value | PromiseLike<Value>): value is PromiseLike<Value> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function';
}

export function andThen<Value, Result>(
  value: Value | PromiseLike<Value>,
  next: (value: Value) => MaybeAsync<Result>,
): MaybeAsync<Result> {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}
