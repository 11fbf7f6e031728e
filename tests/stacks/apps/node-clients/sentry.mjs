// Sentry patches node:http and fetch for the whole process, so it has one to itself.
import { makeMultiplexedTransport } from '@sentry/core';
import * as Sentry from '@sentry/node';
import { serve } from './serve.mjs';

const dsn = (origin) => `${origin.replace('//', '//dummy@')}/1`;

Sentry.init({
  dsn: dsn('https://sentry.example.test'),
  sendClientReports: false,
  // Sessions would be sent by a timer, and the same event only once.
  integrations: (defaults) => [
    ...defaults.filter(({ name }) => !['ProcessSession', 'Dedupe'].includes(name)),
    Sentry.httpIntegration({ sessions: false }),
  ],
  // The rest would make each event differ.
  beforeSend: ({ event_id, message, extra }) => ({ event_id, message, extra }),
  transport: makeMultiplexedTransport(Sentry.makeNodeTransport, ({ getEvent }) => [dsn(getEvent().extra.origin)]),
});

serve({
  '@sentry/node': {
    async post(origin) {
      const { statusCode } = await new Promise((resolve) => {
        const stop = Sentry.getClient().on('afterSendEvent', (_event, response) => {
          stop();
          resolve(response);
        });
        Sentry.captureMessage('Out of saws', { extra: { origin } });
      });
      if (!statusCode) throw new Error('The event was not sent.');
      return statusCode;
    },
  },
});
