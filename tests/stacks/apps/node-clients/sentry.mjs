// Sentry patches node:http and fetch for the whole process, so it has one to itself.
import * as Sentry from '@sentry/node';
import { serve } from './serve.mjs';

const dsn = (origin) => `${origin.replace('//', '//dummy@')}/1`;

Sentry.init({
  dsn: dsn('https://sentry.example.test'),
  sendClientReports: false,
  // Sessions would be sent by a timer, and the rest make each event differ.
  integrations: (defaults) => [
    ...defaults.filter(({ name }) => name !== 'ProcessSession'),
    Sentry.httpIntegration({ trackIncomingRequestsAsSessions: false }),
  ],
  beforeSend: ({ event_id, message, extra }) => ({ event_id, message, extra }),
  transport: Sentry.makeMultiplexedTransport(Sentry.makeNodeTransport, ({ getEvent }) => [
    dsn(getEvent().extra.origin),
  ]),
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
