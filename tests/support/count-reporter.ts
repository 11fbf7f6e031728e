const MAX_SERVER_OUTPUT = 20_000;

/** Shows what was printed only where something failed, and ends with one plain line of counts, for tools that read logs. */
export default class CountReporter {
  serverOutput = '';

  onBegin(_config, suite) {
    this.suite = suite;
  }

  onStdErr(chunk, test) {
    if (!test) this.serverOutput = (this.serverOutput + chunk).slice(-MAX_SERVER_OUTPUT);
  }

  onEnd({ status }) {
    if (status === 'passed') return;
    for (const test of this.suite?.allTests().filter((one) => !one.ok()) ?? []) {
      const printed = test.results.flatMap(({ stdout, stderr }) => [...stdout, ...stderr]).join('');
      if (printed) console.log(`Printed by "${test.title}":\n${printed}`);
    }
    if (this.serverOutput) console.log(`Printed by the servers:\n${this.serverOutput}`);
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
