export async function banner(init) {
  // While the app is built there is no test to answer, and nothing should leave the machine.
  if (process.env.NEXT_PHASE === 'phase-production-build') return 'from the build';
  return (await fetch('https://cms.example.test/banner', init)).text();
}
