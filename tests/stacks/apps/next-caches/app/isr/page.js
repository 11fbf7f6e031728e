import { read } from '../../cms';

export const revalidate = 1;

export default async function Page() {
  return <h1>{await read('title')}</h1>;
}
