import { tailOf } from './names';
import { looksOrdinary } from './secret-values';

/** Any other single word under `password` may well be one. */
const LABEL =
  /^(Required|Invalid|Incorrect|Passwort|Kennwort|Contraseña|Contrasenya|Senha|Palavra-passe|Wachtwoord|Hasło|Heslo|Geslo|Lösenord|Passord|Adgangskode|Salasana|Parol[aăe]|Parool|Şifre|Jelszó|Lozinka|Slaptažodis)\s?[:*.]?$/;
const WITHOUT_LATIN = /^(?=.*\p{L})[^A-Za-z\d]+$/u;
const WORD = /^\p{P}*(\p{L}[\p{Ll}\p{Lo}\p{M}'’-]*|\p{Lu}+|\d+\+?|\{+\w+\}+)?\p{P}*$/u;
/** A message in lower case has such a word, where a generated passphrase has none. */
const OF_A_MESSAGE = /\b(is|are|must|can|cannot|not|too|should|does|doesn|has|required|invalid)\b/;
const SEED_PHRASE_WORDS = 12;
const SCHEME = /^(Bearer|Basic|Token) \S+$/;
const TICKER = /^[A-Z]{2,5}$/;

/** Whether a server's text is for people to read, as in `errors: { password: 'Too short' }` or in translations. */
export function isWording(keys: string[], value: string): boolean {
  const [own = '', parent = ''] = keys.toReversed();
  if (/(errors?|labels|translations)$/i.test(parent) && looksOrdinary(value)) return true;
  if (LABEL.test(value) || WITHOUT_LATIN.test(value) || isSentence(value)) return true;
  const noun = tailOf(own).split('-').at(-1)!;
  if (noun === 'token' && TICKER.test(value)) return true;
  const words = value.toLowerCase().split(/[\s?.!:]+/);
  return /^\p{Lu}[\p{L}\s?.!:']*$/u.test(value) && words.includes(noun);
}

function isSentence(value: string): boolean {
  const words = value.trim().split(/\s+/);
  if (words.length < 2 || SCHEME.test(value)) return false;
  if (!words.every((word) => WORD.test(word))) return false;
  if (/^\p{P}?\p{Lu}[\p{Ll}\s'’]/u.test(value)) return true;
  return words.length < SEED_PHRASE_WORDS && OF_A_MESSAGE.test(value);
}
