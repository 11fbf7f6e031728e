import { Octokit } from '@octokit/rest';
import Stripe from 'stripe';
import { serve } from '../sdk-server.mjs';

const octokit = new Octokit({ baseUrl: 'https://github.example.test', auth: 'fixture' });

serve({
  stripe: new Stripe('sk_test_fixture', { host: 'stripe.example.test', telemetry: false, maxNetworkRetries: 0 }),
  github: octokit.rest,
  paginate: (route, parameters) => octokit.paginate(route, parameters),
});
