import { GraphqlScene } from './scene';
import type { Session } from '../../session/session';

const scenes = new WeakMap<Session, GraphqlScene>();

export function graphqlSceneOf(session: Session): GraphqlScene {
  if (!scenes.has(session)) scenes.set(session, new GraphqlScene((message) => session.router.problems.warn(message)));
  return scenes.get(session)!;
}
