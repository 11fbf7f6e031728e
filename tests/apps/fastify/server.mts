import Fastify from 'fastify';
import { listen } from '../listen.ts';

const app = Fastify();

app.post('/greet', async (request) => {
  const user = await fetch(`https://users.example.test/users/${request.body.id}`);
  return `Hello, ${(await user.json()).name}`;
});

await app.ready();
listen(app.server);
