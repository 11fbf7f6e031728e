import { Suspense } from 'react';
import { cacheTag, read } from '../../../cms';

async function Title() {
  'use cache';
  cacheTag('cms');
  return <h1>{await read('title')}</h1>;
}

async function Slug({ params }) {
  return (await params).slug;
}

export default function Page({ params }) {
  return (
    <>
      <Title />
      <Suspense>
        <Slug params={params} />
      </Suspense>
    </>
  );
}
