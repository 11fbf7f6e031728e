export const start = async () => parent.postMessage(location.href, origin);
