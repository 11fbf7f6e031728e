import OpenAI from 'openai';
import { serve } from '../sdk-server.mjs';

serve({ openai: new OpenAI({ baseURL: 'https://openai.example.test/v1', apiKey: 'fixture', maxRetries: 0 }) });
