import { z } from 'zod';

export const HOST = 'https://ai.example.test';
export const apiKey = 'fixture-key';
export const SYSTEM = 'Be brief.';
export const QUESTION = 'Is it raining?';

export const Poem = z.object({ title: z.string(), lines: z.array(z.string()) });

export const weather = { name: 'weather', description: 'Looks outside', schema: z.object({ city: z.string() }) };
export const forecast = ({ city }) => `Rain in ${city}`;
