import { unstable_cache } from 'next/cache';
import { Counter } from './counter';

const read = (path, init) =>
  fetch(`https://cms.example.test/${path}`, init).then(
    (response) => response.text(),
    () => 'from the build',
  );
const footer = unstable_cache(() => read('footer'), ['footer']);

export default async function Page() {
  return (
    <>
      <h1>{await read('banner', { cache: 'force-cache' })}</h1>
      <footer>{await footer()}</footer>
      <Counter />
    </>
  );
}
