import express from 'express';

express()
  .get('/api/products', async ({ query }, response) =>
    response.json(await (await fetch(`${query.upstream}/products`)).json()),
  )
  .post('/api/orders', express.json(), async ({ query, body }, response) => {
    const order = await fetch(`${query.upstream}/orders`, { method: 'POST', body: JSON.stringify(body) });
    response.json(await order.json());
  })
  .listen(process.env.PORT, '127.0.0.1');
