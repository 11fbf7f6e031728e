import { connection } from 'next/server';
import { banner } from '../banner';

export default async function Page() {
  await connection();
  return <h1>{await banner({ cache: 'force-cache' })}</h1>;
}
