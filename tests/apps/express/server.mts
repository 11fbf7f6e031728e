import { createServer } from 'node:http';
import express from 'express';
import { listen } from '../listen.ts';

const app = express().use(express.json());

app.post('/greet', async (request, response) => {
  const user = await fetch(`https://users.example.test/users/${request.body.id}`);
  response.send(`Hello, ${(await user.json()).name}`);
});

listen(createServer(app));
