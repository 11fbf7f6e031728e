import { read } from '../cms';

export { default } from '../title-page';

export async function getStaticProps() {
  const title = await read('title');
  return title === 'from the build' ? { notFound: true } : { props: { title } };
}
