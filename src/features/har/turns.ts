import type { Destination } from './destination';

/** A mock's place among those that a test has made for one file. Each replays what the one in its place recorded. */
export interface Turn {
  /** The same for mocks that are counted together. None of those replaces what another has recorded. */
  series: object;
  number: number;
}

const latest = new WeakMap<object, WeakMap<object, Map<string, Turn>>>();

/** A shared file's mocks are counted for each network, as a new network starts a new recording. */
export function nextTurn({ test, isOwn, file }: Destination, network: object): Turn {
  const scope = test ?? process;
  const series = isOwn ? scope : network;
  const bySeries = latest.get(scope) ?? new WeakMap<object, Map<string, Turn>>();
  const byFile = bySeries.get(series) ?? new Map<string, Turn>();
  const turn = { series, number: (byFile.get(file)?.number ?? -1) + 1 };
  latest.set(scope, bySeries.set(series, byFile.set(file, turn)));
  return turn;
}
