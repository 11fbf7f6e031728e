import { read } from '../../cms';

export { default } from '../../title-page';

export const getStaticPaths = () => ({ paths: ['/known/a'], fallback: false });

export async function getStaticProps() {
  return { props: { title: await read('title') } };
}
