import { CACHED, read } from '../../../cms';

export const dynamicParams = false;

export async function generateStaticParams() {
  return [{ slug: (await read('slug', CACHED)).replaceAll(' ', '-') }];
}

export default async function Page({ params }) {
  return <h1>{(await params).slug}</h1>;
}
