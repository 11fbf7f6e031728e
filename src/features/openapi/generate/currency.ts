import { isCurrencyName } from '../../../contracts/plausible';
import type { Edit, Spot } from './edits';

/**
 * Gives a reply one currency, as an app that adds up its amounts may refuse two. It is the one that the test or the app
 * chose, or else the first. An example of the document's own may mean to have several.
 */
export function currencyEdits(spots: Spot[], isExample: boolean): Edit[] {
  const isCode = ({ value }: Spot): boolean => typeof value === 'string' && /^[a-z]{3}$/i.test(value);
  const codes = spots.filter((spot) => isCode(spot) && isCurrencyName(spot.name));
  const chosen = codes.find(({ given }) => given !== undefined) ?? (isExample ? undefined : codes[0]);
  if (!chosen) return [];
  const code = String(chosen.value);
  return codes.flatMap((spot) => spot.edit(code, code.toUpperCase(), code.toLowerCase()));
}
