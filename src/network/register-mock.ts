import { CallSite } from '../playwright/call-site';
import { showStep } from '../playwright/step';
import type { MockDefinition } from '../router/mock-entry';
import type { Session } from '../session/session';
import { atUserLine } from './at-user-line';
import { mockHandle } from './handles';
import type { Mock } from './types';

/** A step costs several times what a registration does, and a trace gains nothing from hundreds of them. */
const MAX_STEPS = 25;

/** As `addMock`, for a definition that has yet to be made of the user's arguments. */
export async function registerMock(
  session: Session,
  define: () => Omit<MockDefinition, 'site'>,
  site = new CallSite(),
): Promise<Mock> {
  return addMock(session, { ...site.run(define), site });
}

/** The mock is in force for the server when this returns, and for the browser when its promise resolves. */
export async function addMock(session: Session, definition: MockDefinition): Promise<Mock> {
  const { router, contexts } = session;
  const { site } = definition;
  const mock = atUserLine(session, site, () => router.add(definition));
  const ready = contexts.intercept(mock);
  const isShown = !definition.isSilent && site.isInCode && router.mocks.length <= MAX_STEPS;
  await (isShown ? showStep(`Mock ${mock.description}`, site, ready) : ready);
  return mockHandle(session, mock);
}
