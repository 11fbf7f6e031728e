import { CURRENCY, isCurrencyName, wordsOf } from './plausible';

// What the words of a name or a value say of where an item is in its life.

const ENDED =
  'deleted|removed|archived|discarded|trashed|cancell?ed|closed|revoked|disabled|suspended|banned|locked|refunded|expired|failed|voided|rejected|declined|terminated|deactivated|paused|ended';
const ENDED_STATE = new RegExp(
  `\\b(${ENDED}|inactive|void|cancell?ing|deleting|error(ed)?|failure|blocked|denied|aborted|abandoned|stopped|unavailable|discontinued|uncollectible|past due|unpaid|unknown|unspecified)\\b`,
);
const AFTERMATH = new RegExp(
  `^(is |date )?(${ENDED}|completed|resolved|merged)( (at|on|by|date|time))?$|^(cancel|cancell?ation|state|active lock) (at|reason)$`,
);
/** The likeliest first. */
const STARTING_STATES = [
  /\b(new|created|open|pending|queued|draft|to ?do|placed|not started)$/,
  /(?<!not )\b(active|available|enabled)$/,
  /\b(requires|awaiting|incomplete|validating|processing|in progress|running|scheduled|submitted|uploaded)\b/,
];

export function isStateName(name: string): boolean {
  return /\b(status|state|stage|phase|lifecycle)$/.test(wordsOf(name));
}

export function isEndedState(value: unknown): boolean {
  return typeof value === 'string' && ENDED_STATE.test(wordsOf(value));
}

/** Those that an item which is still in use may have, or all if there is none. */
export function liveStates<State>(states: State[]): State[] {
  const live = states.filter((state) => !isEndedState(state));
  return live.length > 0 ? live : states;
}

/** The one that a new item has. */
export function startingState<State>(states: State[]): State | undefined {
  const live = liveStates(states);
  const starting = STARTING_STATES.flatMap((pattern) => live.filter((state) => pattern.test(wordsOf(String(state)))));
  return starting[0] ?? live[0];
}

/** Whether a field tells of something that has not yet happened to a new item. */
export function isAftermathName(name: string): boolean {
  return AFTERMATH.test(wordsOf(name));
}

/** Whether a flag is on for an item that is in use. */
export function isLiveFlagName(name: string): boolean {
  return /^(is )?(active|enabled|available|visible|valid)$/.test(wordsOf(name));
}

/** A flag of a new item is off, unless it says that the request worked or what the user may do. */
export function startingFlag(name: string): boolean {
  return /^(ok|success)$|\b(can|may)\b|\b(edit|delet|writ|read)e?able$/.test(wordsOf(name));
}

/** The values of an enum that the rows of a list take in turn. */
export function usualChoices<Value>(name: string, values: Value[]): Value[] {
  if (isStateName(name)) return liveStates(values);
  if (!isCurrencyName(name)) return values;
  return [values.find((value) => String(value).toUpperCase() === CURRENCY) ?? values[0]!];
}
