import { readUnstable } from '../../cms';

export const runtime = 'edge';

export default async function Page() {
  return <h1>{await readUnstable('title')}</h1>;
}
