import { revalidatePath, revalidateTag } from 'next/cache';

export async function POST(request) {
  const { path, profile = { expire: 0 } } = await request.json();
  if (path) revalidatePath(path);
  else revalidateTag('cms', profile);
  return new Response();
}
