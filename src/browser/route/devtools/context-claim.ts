import { unlessLate } from '../../../time/patience';
import type { Held } from '../../reports/pair';
import type { IdPairing } from '../id-pairing';
import type { Targets } from '../../chromium/targets';

/**
 * Timer: for the search for a frame, in a remote browser with several contexts. A report that merely looks like the
 * request then makes it ours. With none, the wait goes on.
 */
const SEARCH_PATIENCE = 1000;

/** Whether a paused request comes from the context that these targets and this pairing are of. */
export async function isOurs(
  held: Held & { sender: string },
  { targets, pairing, hasLostFrame }: { targets: Targets; pairing: IdPairing; hasLostFrame: () => boolean },
): Promise<boolean> {
  const known = await targets.owns(held.sender);
  if (known !== undefined) return known;
  const search = targets.search(held.sender);
  const early = held.key ? undefined : await unlessLate(search, SEARCH_PATIENCE);
  if (early !== undefined) return early;
  await pairing.whenReported(held, search);
  if (pairing.reportOf(held)) return true;
  // The last beacon of a frame that has gone is reported by nobody. If it may be ours, it is.
  return (await search) ?? (held.isUnreported === true && hasLostFrame());
}
