import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { TestInfo } from '@playwright/test';

/** Whose entries they are. Both are left out for a script. */
export interface Owner {
  test?: string;
  project?: string;
}

/** Keeps a path within the 260 characters that Windows allows. */
const MAX_TITLE = 60;

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}

/** The file that a replay uses, and what the running test means for it. */
export class Destination {
  readonly file: string;
  /** The file as messages name it. */
  readonly name: string;
  /** Set if the file is the test's own, and not one that tests may share. */
  readonly isOwn: boolean;
  readonly owner: Owner;
  readonly test: TestInfo | undefined;

  constructor(harPath: string | undefined, test: TestInfo | undefined) {
    this.test = test;
    this.isOwn = harPath === undefined;
    this.owner = test ? { test: titleOf(test), project: test.project.name || undefined } : {};
    this.file = harPath === undefined ? ownFile(test) : path.resolve(harPath);
    this.name = harPath ?? path.relative('', this.file);
  }

  /** Playwright's default is `'missing'` or `'default'`, under which nothing may reach the network. */
  get updatesSnapshots(): boolean {
    return this.isOwn && ['all', 'changed'].includes(this.test!.config.updateSnapshots);
  }

  /** Shards run on copies of the project, so each would save a file that lacks what the others recorded. */
  get isSharedByShards(): boolean {
    const { test, isOwn, file } = this;
    if (!test || isOwn || file.startsWith(test.outputDir + path.sep)) return false;
    return (test.config.shard?.total ?? 1) > 1;
  }

  /** Follows the words "Record it". */
  howToRecord(variable: 'record' | 'record-missing'): string {
    if (!this.isOwn) return `by running with ROUTEWRIGHT_RECORD=${variable}`;
    return `with "npx playwright test ${filterFor(this.test!)} -u"`;
  }

  /** Leaves a note for the same test in this run's other projects. Playwright empties the folder as a run begins. */
  noteRecorded(): void {
    const { project, config } = this.test!;
    if (config.projects.length < 2) return;
    const note = this.#noteIn(project);
    mkdirSync(path.dirname(note), { recursive: true });
    writeFileSync(note, '');
  }

  wasRecordedInThisRun(project = ''): boolean {
    const found = this.test!.config.projects.find(({ name }) => name === project);
    return found !== undefined && existsSync(this.#noteIn(found));
  }

  #noteIn({ outputDir, name }: TestInfo['project']): string {
    return path.join(outputDir, '.routewright-recorded', digest(`${name}\n${this.file}`));
  }
}

function titleOf({ titlePath: [spec = '', ...titles] }: TestInfo): string {
  return [spec.replaceAll(path.sep, '/'), ...titles].join(' › ');
}

/** Playwright reads these arguments as patterns, where a dot stands for any character that a shell would need quoted. */
function filterFor({ config, titlePath: [spec = '', ...titles], file, line }: TestInfo): string {
  const plain = (text: string): string => text.replace(/[^\p{L}\d/_-]/gu, (other) => '.'.repeat(other.length));
  const specFile = path.resolve(config.rootDir, spec);
  const pattern = plain(
    path
      .relative('', specFile)
      .replaceAll(path.sep, '/')
      .replace(/^(\.\.\/)+/, ''),
  );
  // The line of a test that a helper declares is in the helper's file, which Playwright does not look for tests in.
  return file === specFile ? `${pattern}:${line}` : `${pattern} --grep=${plain(titles.filter(Boolean).join(' '))}`;
}

/** `snapshotPath()` would add the project and the platform, and a recording is the same for all of them. */
function ownFile(test: TestInfo | undefined): string {
  if (!test) throw new TypeError('Outside a test, replay() needs the path of a HAR file.');
  const { project, config, titlePath } = test;
  const [spec = '', ...titles] = titlePath;
  const folder = `${path.relative(project.testDir, path.resolve(config.rootDir, spec))}-snapshots`;
  const words = titles.join(' ').match(/[a-z\d]+/gi) ?? [];
  // Titles that differ only in case, punctuation or letters outside ASCII would otherwise share a file.
  const name = [words.join('-').slice(0, MAX_TITLE), digest(JSON.stringify(titles))].filter(Boolean).join('-');
  return path.join(project.snapshotDir, folder, `${name}.har`);
}
