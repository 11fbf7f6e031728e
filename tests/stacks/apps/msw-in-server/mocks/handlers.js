import { http, HttpResponse } from 'msw';

export const handlers = [
  http.get('https://flags.example.test/all', () => HttpResponse.json({ greeting: 'Hello' })),
  http.post('https://id.example.test/token', async ({ request }) =>
    HttpResponse.json({ login: (await request.formData()).get('code') }),
  ),
  http.post('https://mail.example.test/emails', () => HttpResponse.json({ id: 1 })),
];
