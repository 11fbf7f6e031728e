import { connection } from 'next/server';
import { Suspense } from 'react';
import { cacheTag, read } from '../../cms';

async function title() {
  'use cache: remote';
  cacheTag('cms');
  return read('title');
}

async function Title() {
  await connection();
  return <h1>{await title()}</h1>;
}

export default function Page() {
  return (
    <Suspense>
      <Title />
    </Suspense>
  );
}
