import { connection } from 'next/server';
import { Suspense } from 'react';
import { CACHED, read } from '../../cms';

async function Title() {
  await connection();
  return <h1>{await read('title', CACHED)}</h1>;
}

export default function Page() {
  return (
    <Suspense>
      <Title />
    </Suspense>
  );
}
