'use server';
import { revalidatePath } from 'next/cache';
import { cookies } from 'next/headers';
import { redirect } from 'next/navigation';
import { call } from '../backend';

export async function addToCart(productId) {
  const cart = await call('/carts', { method: 'POST', body: JSON.stringify({ productId }) });
  (await cookies()).set('cart', cart.id);
  redirect('/cart');
}

export async function emptyCart() {
  await call(`/carts/${(await cookies()).get('cart').value}`, { method: 'DELETE' });
  (await cookies()).delete('cart');
  revalidatePath('/cart');
}
