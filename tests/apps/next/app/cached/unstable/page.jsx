import { unstable_cache } from 'next/cache';
import { connection } from 'next/server';
import { banner } from '../banner';

const cachedBanner = unstable_cache(() => banner(), ['banner']);

export default async function Page() {
  await connection();
  return <h1>{await cachedBanner()}</h1>;
}
