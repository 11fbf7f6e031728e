import { redirect } from 'next/navigation';
import { Stock } from './stock';

export default async function Shop({ searchParams }) {
  const { api = 'https://cms.example.test', order } = await searchParams;
  const products = await (await fetch(`${api}/products`, { cache: 'no-store' })).json();

  async function buy(form) {
    'use server';
    const body = JSON.stringify({ productId: Number(form.get('id')) });
    const { id } = await (await fetch(`${api}/orders`, { method: 'POST', body })).json();
    redirect(`/shop?${new URLSearchParams({ api, order: id })}`);
  }

  return (
    <form action={buy}>
      {products.map(({ id, name }) => (
        <button key={id} name="id" value={id}>
          Buy {name}
        </button>
      ))}
      {order && <h2>Order {order} placed</h2>}
      <Stock api={api} />
    </form>
  );
}
