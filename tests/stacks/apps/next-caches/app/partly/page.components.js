import { connection } from 'next/server';
import { Suspense } from 'react';
import { cacheTag, read } from '../../cms';

async function Title() {
  'use cache';
  cacheTag('cms');
  return <h1>{await read('title')}</h1>;
}

async function Stock({ searchParams }) {
  await connection();
  return <output>{(await searchParams).stock && (await read('stock'))}</output>;
}

export default function Page({ searchParams }) {
  return (
    <>
      <Title />
      <Suspense fallback={<p>Counting</p>}>
        <Stock searchParams={searchParams} />
      </Suspense>
    </>
  );
}
