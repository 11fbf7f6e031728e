export async function POST({ url, request }) {
  const order = await fetch(`${url.searchParams.get('upstream')}/orders`, {
    method: 'POST',
    body: await request.text(),
  });
  return Response.json(await order.json());
}
