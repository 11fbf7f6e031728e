/**
 * Sends one request with `fetch` and describes what came of it. The browser and each server run this
 * same function, so one test can serve every source. It must stand alone, as it is sent to the page as text.
 */
exports.probe = async function probe({ url, base64, blob, multipart, abortAfter, ...init }, send = fetch) {
  if (base64) init.body = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  // Node 20's fetch cannot send a Uint8Array again after a redirect.
  if (blob) init.body &&= new Blob([init.body]);
  if (multipart) {
    init.body = new FormData();
    for (const [name, value] of Object.entries(multipart)) {
      init.body.append(name, value.name ? new File([value.text], value.name, { type: value.type }) : value);
    }
  }
  if (abortAfter) {
    const controller = new AbortController();
    init.signal = controller.signal;
    void send(abortAfter).then(() => controller.abort());
  }
  try {
    const response = await send(url, init);
    const bytes = new Uint8Array(await response.arrayBuffer());
    let binary = '';
    for (const byte of bytes) binary += String.fromCharCode(byte);
    return {
      status: response.status,
      url: response.url,
      headers: Object.fromEntries(response.headers),
      cookies: response.headers.getSetCookie(),
      text: new TextDecoder().decode(bytes),
      base64: btoa(binary),
    };
  } catch (error) {
    return { error: `${error.name}: ${error.message} ${error.cause?.message ?? ''}`, code: error.cause?.code };
  }
};
