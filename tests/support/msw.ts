// MSW 3 moved these to entries of their own.
const msw = require('msw');

export const graphql = msw.graphql ?? require('msw/graphql').graphql;
export const sse = msw.sse ?? require('msw/sse').sse;
export const ws = msw.ws ?? require('msw/ws').ws;
