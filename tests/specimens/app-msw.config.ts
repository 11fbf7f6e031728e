import { defineConfig } from '@playwright/test';
import { HttpResponse, http } from 'msw';
import config from './playwright.config';

export default defineConfig(config, {
  use: { mswHandlers: [http.get('https://api.example.test/shared', () => HttpResponse.text('booted'))] },
});
