/** The key of what Node or undici keeps under a symbol with this description. */
export function hiddenKey(holder: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(holder).find((symbol) => symbol.description === description);
}

export function hidden<Value>(holder: object, description: string): Value | undefined {
  const key = hiddenKey(holder, description);
  return key && (Reflect.get(holder, key) as Value);
}
