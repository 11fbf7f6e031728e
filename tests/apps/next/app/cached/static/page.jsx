import { banner } from '../banner';

export default async function Page() {
  return <h1>{await banner()}</h1>;
}
