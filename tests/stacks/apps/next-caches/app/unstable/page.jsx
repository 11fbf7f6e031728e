import { connection } from 'next/server';
import { Suspense } from 'react';
import { readUnstable } from '../../cms';

async function Title() {
  await connection();
  return <h1>{await readUnstable('title')}</h1>;
}

export default function Page() {
  return (
    <Suspense>
      <Title />
    </Suspense>
  );
}
