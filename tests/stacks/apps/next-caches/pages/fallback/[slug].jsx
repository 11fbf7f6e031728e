import { read } from '../../cms';

export { default } from '../../title-page';

export const getStaticPaths = () => ({ paths: [], fallback: true });

export async function getStaticProps() {
  return { props: { title: await read('title') } };
}
