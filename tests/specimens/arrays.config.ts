// A config of its own, so that the other specimens' many workers do not each load MSW.
import { defineConfig } from '@playwright/test';
import { http } from 'msw';
import config from './playwright.config';

export default defineConfig(config, {
  testIgnore: [],
  use: {
    serverMocking: 'hook',
    allowRequests: [['/a', /b/], { scope: 'test' }],
    mswHandlers: ['a', 'b'].map((name) => http.get(`https://api.example.test/${name}`, () => new Response(name))),
  },
});
