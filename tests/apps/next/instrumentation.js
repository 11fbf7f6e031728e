export async function register() {
  if (process.env.NEXT_RUNTIME === 'nodejs' && process.env.HOOK_BY_INSTRUMENTATION) {
    // What 'routewright/register' resolves to in an app that has installed it.
    await import('../../../dist/hook/register.js');
  }
}
