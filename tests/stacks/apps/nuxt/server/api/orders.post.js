export default defineEventHandler(async (event) =>
  $fetch(`${getQuery(event).upstream}/orders`, { method: 'POST', body: await readBody(event) }),
);
