import type { BrowserContext, Page, TestInfo } from '@playwright/test';
import { AppOrigins } from '../matchers/app-origins';
import { Matcher } from '../matchers/matcher';
import { loadReport } from '../report/load-report';
import type { Scene } from '../report/scene';
import type { ServerSteps } from '../report/server-steps';
import { Router } from '../router/router';
import { SocketRouter } from '../router/socket-router';
import type { ServerSession } from '../server/server-session';
import { AttachedContexts } from './attached-contexts';
import { loadServerMocking } from './optional-parts';
import type { Settings } from './options';
import { ServerLink } from './server-link';

const DEFAULT_WAIT = 30_000;

/** Everything that one test, or one `createNetwork`, has running. */
export class Session implements Scene {
  /** The session of the test that is running. */
  static current: Session | undefined;

  readonly settings: Settings;
  readonly baseURL: string | undefined;
  readonly appOrigins: AppOrigins;
  readonly router: Router;
  readonly sockets: SocketRouter;
  readonly waitTimeout: number;
  readonly inTest: boolean;
  readonly isBetweenTests: boolean;
  readonly contexts: AttachedContexts;
  link: ServerLink | undefined;
  /** Its end of the worker's own server. */
  app: ServerSession | undefined;
  /** Hints about what was still pending when the test ended. */
  readonly unfinished: (() => string | Promise<string>)[] = [];
  /** The sessions that `createNetwork` made during this one's test. */
  readonly guests: Session[] = [];
  /** The pages that were running before its test began. */
  readonly olderPages = new Set<Page>();
  /** What has to end its work before the pages close. */
  readonly checkers: { finish(): Promise<void> }[] = [];
  #serverSteps: ServerSteps | undefined;

  /** `createNetwork` gives no `purpose`. */
  constructor(settings: Settings, purpose?: { actionTimeout: number } | 'between tests') {
    const test = purpose === 'between tests' ? undefined : purpose;
    const { baseURL, allowRequests } = settings;
    this.settings = settings;
    this.baseURL = baseURL;
    this.waitTimeout = test?.actionTimeout || DEFAULT_WAIT;
    this.inTest = test !== undefined;
    this.isBetweenTests = purpose === 'between tests';
    this.appOrigins = new AppOrigins(settings.appOrigins, baseURL);
    const toApp = new Matcher((url) => this.appOrigins.includes(url.href), baseURL);
    const allowed = allowRequests?.map((match) => new Matcher(match, baseURL)) ?? [toApp];
    this.router = new Router({ action: settings.unmatchedRequests, allowed });
    this.sockets = new SocketRouter(this.router);
    this.contexts = new AttachedContexts(this);
  }

  /** Undefined while server mocking is off. */
  get server(): ServerSession | undefined {
    return this.link?.server;
  }

  /** Starts to take the requests of the app's server, if server mocking is on. */
  async listen(workerIndex = 0): Promise<void> {
    this.link = await ServerLink.open(this, workerIndex);
  }

  /** Shows the server's requests in a test's trace. */
  showInTrace(test: TestInfo): void {
    this.#serverSteps = new (loadReport().ServerSteps)(this.router.log, test);
  }

  /** Makes the mocks so far the floor that every test starts from. */
  keepMocks(): void {
    for (const { definition } of this.router.mocks) Object.assign(definition, { optional: true, permanent: true });
  }

  /** Makes this session one that an `appServer` can send its requests to. */
  openToApp(): ServerSession {
    const { router, appOrigins, server, settings } = this;
    this.app = new (loadServerMocking().ServerSession)({
      mode: 'hook',
      router,
      appOrigins,
      headers: server?.headers,
      ignoreHTTPSErrors: settings.ignoreHTTPSErrors ?? false,
    });
    return this.app;
  }

  /** The test is over, but its mocks stay in force while its pages close. */
  async beginTeardown(): Promise<void> {
    const { problems, log, inquiries } = this.router;
    if (problems.ending) return;
    await inquiries.finish();
    problems.ending = true;
    const stalled = log.exchanges.some(({ walk }) => walk.waitingIn) ? loadReport().stalledRequests(this) : [];
    this.unfinished.push(...stalled.map((hint) => () => hint));
    await Promise.all(this.checkers.map((checker) => checker.finish()));
  }

  async leavePages(context: BrowserContext): Promise<void> {
    await this.beginTeardown();
    await this.contexts.leavePages(context);
  }

  async close(): Promise<void> {
    await this.beginTeardown();
    await this.contexts.handOver();
    this.link?.refuse();
    await this.router.close();
    await Promise.all([this.link?.checked(), this.contexts.detachAll(), this.#serverSteps?.finish()]);
    await this.link?.close();
  }
}
