import { readFileSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { runSpec, scratchFolder } from '../../support/run-spec';
import { startServer } from '../../support/serve';

const args = ['--workers', '2'];

test("a build runs once, under the mocks, for all workers and their replacements, with no worker's port", async () => {
  const BUILT = `${scratchFolder()}/built`;
  const { stats, output } = await runSpec('app-build.spec.ts', { args, env: { BUILT } });
  expect(stats, output).toMatchObject({ expected: 1, flaky: 2, unexpected: 0, skipped: 0 });
  expect(readFileSync(BUILT, 'utf8')).toBe('booted for http://localhost:0\n');
});

for (const [ENDING, cause] of [
  ['fails', 'It exited with code 5.'],
  ['misses', 'During appServer.build: No mock answered GET http://127.0.0.1:'],
]) {
  test(`a build that ${ENDING} fails the run once, with its output`, async () => {
    const [folder, BUILT] = [scratchFolder(), `${scratchFolder()}/built`];
    const real = await startServer();
    await expect(
      runSpec('app-build.spec.ts', { args, folder, env: { BUILT, ENDING, BACKEND: real.url } }),
    ).rejects.toThrow('failed outside its tests');
    await real.close();
    expect(real.received).toEqual([]);
    const { errors, stats } = JSON.parse(readFileSync(`${folder}/report.json`, 'utf8'));
    const reports = errors.filter(({ message }) => message.includes('appServer.build "node build.cjs" failed'));
    expect(reports).toHaveLength(1);
    expect(reports[0].message).toContain(cause);
    expect(reports[0].message).toContain('Its last output:\nPrerendering');
    expect(stats).toMatchObject({ expected: 0, flaky: 0, unexpected: 0, skipped: 3 });
    expect(readFileSync(BUILT, 'utf8').trim().split('\n')).toHaveLength(1);
  });
}
