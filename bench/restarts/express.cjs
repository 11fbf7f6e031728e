const express = require('express');

express()
  .get('/', (_request, response) => response.send('<h1>App</h1>'))
  .post('/probe', express.json(), async ({ body }, response) =>
    response.json({ text: await (await fetch(body.url)).text() }),
  )
  .listen(process.env.PORT, '127.0.0.1');
