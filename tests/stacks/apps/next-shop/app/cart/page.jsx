import { cookies } from 'next/headers';
import { call } from '../../backend';
import { emptyCart } from '../actions';

export default async function Cart() {
  const id = (await cookies()).get('cart')?.value;
  if (!id) return <h1>Your cart is empty</h1>;
  const { items } = await call(`/carts/${id}`);
  return (
    <form action={emptyCart}>
      <h1>In your cart: {items.join(', ')}</h1>
      <button>Empty the cart</button>
    </form>
  );
}
