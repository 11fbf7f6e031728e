import { CACHED, read } from '../../../cms';

export const dynamicParams = false;

export async function generateStaticParams() {
  return [{ slug: 'a' }];
}

export default async function Page() {
  return <h1>{await read('title', CACHED)}</h1>;
}
