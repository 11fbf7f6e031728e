import { ANYTHING, type Check, checkOptions, keysCalled } from '../checks/options';
import type { Contract } from '../http/request-types';
import { isStandardSchema, type StandardSchema } from './standard-schema';

/** A method and URL with the schemas of its bodies. Made by `defineEndpoint`. */
export interface Endpoint<C extends Contract = Contract> {
  readonly kind: 'endpoint';
  readonly method: string;
  readonly url: string;
  readonly request?: StandardSchema<C['request']>;
  readonly response?: StandardSchema<C['response']>;
  /** Carries the types. It has no value at run time. */
  readonly '~contract'?: C;
}

const SCHEMA: Check = ['a Standard Schema, such as a zod schema', isStandardSchema];
const KEYS = { method: ANYTHING, url: ANYTHING, request: SCHEMA, response: SCHEMA };
const OF_AN_ENDPOINT = keysCalled((key, known) => `defineEndpoint: unknown key "${key}". Use ${known}.`);

type ParamNames<Url extends string> = Url extends `${string}/:${infer Rest}`
  ? Rest extends `${infer Name}/${infer Tail}`
    ? Name | ParamNames<`/${Tail}`>
    : Rest extends `${infer Name}?${string}`
      ? Name
      : Rest
  : never;

/**
 * Describes an endpoint once, to type its mocks and check them, and the app's requests, against its schemas.
 * @example const getUser = defineEndpoint({ method: 'GET', url: '/api/users/:id', response: User });
 */
export function defineEndpoint<const Url extends string, Request = unknown, Response = unknown>(definition: {
  method: string;
  url: Url;
  request?: StandardSchema<Request>;
  response?: StandardSchema<Response>;
}): Endpoint<{
  params: Record<string extends Url ? string : ParamNames<Url>, string>;
  request: Request;
  response: Response;
}> {
  checkOptions(KEYS, definition, OF_AN_ENDPOINT);
  const { method, url, request, response } = definition;
  if (typeof method !== 'string' || typeof url !== 'string') {
    throw new TypeError('defineEndpoint: method and url must be strings.');
  }
  return Object.freeze({ kind: 'endpoint', method: method.toUpperCase(), url, request, response });
}

export function isEndpoint(value: unknown): value is Endpoint {
  return (value as Partial<Endpoint> | null | undefined)?.kind === 'endpoint';
}
