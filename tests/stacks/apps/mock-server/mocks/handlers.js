import { http, HttpResponse } from 'msw';
import { db } from './db.js';

const API = 'https://api.example.test';
const isKnown = (request) => db.users.some((name) => request.headers.get('authorization') === `Bearer ${name}`);

export const handlers = [
  http.post(`${API}/login`, async ({ request }) => HttpResponse.json({ token: (await request.json()).name })),
  http.all(`${API}/notes`, ({ request }) => (isKnown(request) ? undefined : new HttpResponse(null, { status: 401 }))),
  http.get(`${API}/notes`, () => HttpResponse.json(db.notes)),
  http.post(`${API}/notes`, async ({ request }) => HttpResponse.json(db.notes.push((await request.json()).text))),
];
