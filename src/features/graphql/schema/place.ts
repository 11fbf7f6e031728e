import type { GraphQLSchema } from 'graphql';
import type { MadeUpUrls } from '../../../contracts/made-up-urls';
import type { Rows } from './arguments';
import type { Entities } from './entities';

/** What all the results of one schema share. */
export interface World {
  schema: GraphQLSchema;
  entities: Entities;
  scalars: Record<string, unknown>;
  urls: MadeUpUrls;
}

/** Where in a result a value goes. */
export interface Place {
  /** The name of its field. */
  name: string;
  /** The same for the same thing in any operation. */
  key: string;
  /** As an error would give it, joined by dots. */
  path: string;
  variant: number;
  /** The arguments that a field of the same name repeats. */
  echo: Record<string, unknown>;
  /** Those of the page that it is a part of, or of its own list. */
  rows?: Rows;
  /** That of the row that it is or lies in, counted from 1. */
  position?: number;
  /** Whether an error here may make the nearest nullable parent null, as the mock gives nothing of that. */
  mayFail: boolean;
}
