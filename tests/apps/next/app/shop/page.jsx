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
    <main>
      {products.map(({ id, name }) => (
        <form key={id} action={buy}>
          <input type="hidden" name="id" value={id} />
          <button>Buy {name}</button>
        </form>
      ))}
      {order && <h2>Order {order} placed</h2>}
      <Stock api={api} />
    </main>
  );
}
