import { banner } from '../banner';

export const revalidate = 1;

export default async function Page() {
  return <h1>{await banner({ next: { revalidate: 1 } })}</h1>;
}
