/** Ends the output with one plain line of counts, for tools that read logs. */
export default class CountReporter {
  onBegin(_config, suite) {
    this.suite = suite;
  }

  onExit() {
    const outcomes = this.suite?.allTests().map((test) => test.outcome()) ?? [];
    const count = (...wanted) => outcomes.filter((outcome) => wanted.includes(outcome)).length;
    console.log(`${count('expected')} passed, ${count('unexpected', 'flaky')} failed, ${count('skipped')} skipped`);
  }

  printsToStdio() {
    return false;
  }
}
