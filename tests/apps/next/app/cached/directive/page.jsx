import { connection } from 'next/server';
import { banner } from '../banner';

async function cachedBanner() {
  'use cache';
  return banner();
}

export default async function Page() {
  await connection();
  return <h1>{await cachedBanner()}</h1>;
}
