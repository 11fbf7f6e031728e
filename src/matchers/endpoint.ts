import type { Contract } from './request';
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
  const { method, url, request, response, ...unknown } = definition;
  const [stray] = Object.keys(unknown);
  if (stray) throw new TypeError(`defineEndpoint: unknown key "${stray}". Use method, url, request or response.`);
  if (typeof method !== 'string' || typeof url !== 'string') {
    throw new TypeError('defineEndpoint: method and url must be strings.');
  }
  for (const [name, schema] of Object.entries({ request, response })) {
    if (schema !== undefined && !isStandardSchema(schema)) {
      throw new TypeError(`defineEndpoint: ${name} must be a Standard Schema, such as a zod schema.`);
    }
  }
  return Object.freeze({ kind: 'endpoint', method: method.toUpperCase(), url, request, response });
}

export function isEndpoint(value: unknown): value is Endpoint {
  return (value as Partial<Endpoint> | null | undefined)?.kind === 'endpoint';
}
