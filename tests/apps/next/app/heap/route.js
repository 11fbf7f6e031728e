// For the benchmark, which starts the server with --expose-gc: the bytes that it holds on to.
export async function GET() {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc();
    // Buffers are freed after the collection that finds them.
    await new Promise((resolve) => setImmediate(resolve));
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return new Response(String(heapUsed + arrayBuffers));
}
