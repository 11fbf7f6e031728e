import { CACHED, read, updateTag } from '../../cms';

async function publish() {
  'use server';
  updateTag('cms');
}

export default async function Page() {
  return (
    <form action={publish}>
      <h1>{await read('title', CACHED)}</h1>
      <button>Publish</button>
    </form>
  );
}
