import { revalidatePath, revalidateTag } from 'next/cache';

export async function POST(request) {
  const { path, profile = { expire: 0 } } = await request.json();
  // A shell that every slug shares goes by its route's name.
  if (path === '/shell/a') revalidatePath('/shell/[slug]', 'page');
  else if (path) revalidatePath(path);
  else revalidateTag('cms', profile);
  return new Response();
}
