import { allowMswSse } from './features/msw/allow-sse';

export { llm } from './features/llm/llm';
export { createNetwork } from './fixtures/create-network';
export { expect } from './fixtures/expect';
export { test } from './fixtures/test';
export { hold } from './handlers/hold';
export { modifyJson, modifyRequest, modifyResponse } from './handlers/modify';
export { sequence } from './handlers/sequence';
export { sse } from './handlers/sse';
export { stream } from './handlers/stream';
export { defineEndpoint } from './matchers/endpoint';

export type { CreateNetworkOptions, NetworkOptions } from './session/options';
export type { AppServerConfig, AppServerFixtures, AppServerOptions } from './fixtures/app-server-types';
export type { NetworkFixtures } from './fixtures/test';
export type {
  GraphqlSubscription,
  Mock,
  MockOptions,
  Network,
  OidcProvider,
  OpenApi,
  OpenApiOptions,
  StandaloneNetwork,
  WebSocketMock,
} from './network/types';
export type { OpenApiViolation } from './features/openapi/api-types';
export type { ErrorCode } from './http/error-codes';
export type { ReplayOptions } from './features/har/replay';
export type {
  GraphqlAnswer,
  GraphqlMatch,
  GraphqlOperation,
  GraphqlResult,
  GraphqlSchemaOptions,
} from './features/graphql/types';
export type { GraphqlHold, Hold } from './handlers/hold';
export type {
  Llm,
  LlmAnswer,
  LlmMessage,
  LlmOptions,
  LlmPrompt,
  LlmReply,
  LlmTool,
  LlmToolCall,
} from './features/llm/types';
export type { MountedApp } from './features/mount/types';
export type { OidcOptions, OidcUser } from './features/oidc/types';
export type { EventStream, ServerSentEvent } from './handlers/sse';
export type { Stream, StreamOptions } from './handlers/stream';
export type { Answer, FulfillOptions, Reply, RequestOverrides, Route, RouteHandler } from './handlers/types';
export type { Endpoint } from './matchers/endpoint';
export type { Match, RequestMatch } from './matchers/match-types';
export type { Contract, LoggedRequest, NetworkRequest, NetworkResponse, RequestOutcome } from './http/request-types';
export type { WebSocketFrame } from './router/socket-router';

allowMswSse();
