import { ERROR_CODES, type ErrorCode } from '../../http/error-codes';

/** How the sender would have seen it fail with no recording. Undefined for an error that is not the network's. */
export function networkFaultOf(error: unknown): ErrorCode | undefined {
  const { code, cause, message } = error as NodeJS.ErrnoException;
  const named = code ?? (cause as NodeJS.ErrnoException | undefined)?.code;
  const likely: ErrorCode[] = [
    'connectionreset',
    'connectionrefused',
    'namenotresolved',
    'timedout',
    'addressunreachable',
  ];
  const found = likely.find((name) => ERROR_CODES[name].node === named);
  return found ?? (named || message?.startsWith('Could not fetch') ? 'failed' : undefined);
}
