import { getServerSession } from 'next-auth';
import { options } from '../auth';

export default async function Page() {
  const session = await getServerSession(options);
  return <h1>{session ? `${session.user.name}, refreshed: ${session.isRefreshed}` : 'Nobody'}</h1>;
}
