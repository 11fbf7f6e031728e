import { read } from '../cms';

export { default } from '../title-page';

export async function getStaticProps() {
  return { props: { title: await read('title') } };
}
