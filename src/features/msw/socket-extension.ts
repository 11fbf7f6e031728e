export type Data = string | Blob | ArrayBuffer | ArrayBufferView;

/** No value, one, or an iterator over any number. */
type Result<Value> = Value | Iterator<Value, Value | void> | undefined;

/** A protocol on top of WebSocket, such as Socket.IO. A handler of MSW 3 puts it on both ends of its connection. */
export interface SocketExtension {
  encode(message: unknown, context: object): Result<Data>;
  decode(data: Data, context: object): Result<unknown>;
  /** What a server of this protocol says first. */
  connect?(context: object): Result<Data>;
  /** What it answers a frame with by itself, such as a pong. */
  receive?(data: Data, context: object): Result<Data>;
}

/** Only an iterator is unfolded, so that an array or a string stays one message. What it returns is its last. */
export function valuesOf<Value>(result: Result<Value>): Value[] {
  if (result === undefined) return [];
  if (!isIterator(result)) return [result];
  const values: Value[] = [];
  let step = result.next();
  for (; !step.done; step = result.next()) values.push(step.value);
  return step.value === undefined ? values : [...values, step.value];
}

function isIterator<Value>(result: Result<Value>): result is Iterator<Value, Value | void> {
  return typeof result === 'object' && result !== null && typeof Reflect.get(result, 'next') === 'function';
}
