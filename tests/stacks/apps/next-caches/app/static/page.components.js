import { cacheTag, read, updateTag } from '../../cms';

async function publish() {
  'use server';
  updateTag('cms');
}

async function title() {
  'use cache';
  cacheTag('cms');
  return read('title');
}

export default async function Page() {
  return (
    <form action={publish}>
      <h1>{await title()}</h1>
      <button>Publish</button>
    </form>
  );
}
