// What an `appServer` preloads: the hook, and what only a process of the worker's own can have.
import './register';
import { processIdentity } from './identity';
import { awaitTurn } from './notes';
import { watchRunningWork } from './running-work';
import { webRuntime } from './web/runtime';
import { hookMiniflare } from './workers/miniflare';

if (processIdentity && !webRuntime) {
  watchRunningWork();
  hookMiniflare();
}
awaitTurn();
