import { Suspense } from 'react';
import { call } from '../../../backend';

async function Reviews({ id }) {
  const reviews = await call(`/products/${id}/reviews`);
  return <blockquote>{reviews.join(' ')}</blockquote>;
}

export default async function Product({ params }) {
  const { id } = await params;
  const { name } = await call(`/products/${id}`);
  return (
    <>
      <h1>{name}</h1>
      <Suspense fallback={<p>Loading reviews</p>}>
        <Reviews id={id} />
      </Suspense>
    </>
  );
}
