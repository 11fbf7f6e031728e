import Image from 'next/image';
import { catalogue } from '../backend';
import { addToCart } from './actions';

export default async function Catalogue() {
  const products = await catalogue();
  return (
    <ul>
      {products.map(({ id, name, photo }) => (
        <li key={id}>
          <h2>{name}</h2>
          {photo && <Image src={photo} alt={name} width={64} height={64} />}
          <form action={addToCart.bind(null, id)}>
            <button>Add {name}</button>
          </form>
        </li>
      ))}
    </ul>
  );
}
