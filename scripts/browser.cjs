const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const path = require('node:path');

const NAMES = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];

function onPath(names) {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find((file) => existsSync(file));
}

/** The Chromium that the tests use: the one in ROUTEWRIGHT_BROWSER, else Playwright's own, else one on PATH. */
function findChromium() {
  const chosen = process.env.ROUTEWRIGHT_BROWSER;
  if (chosen && !existsSync(chosen)) throw new Error(`ROUTEWRIGHT_BROWSER names ${chosen}, which does not exist.`);
  if (chosen) return chosen;
  const own = require('@playwright/test').chromium.executablePath();
  return existsSync(own) ? own : onPath(NAMES);
}

/** A Python that has the requests library, which one fixture app uses. Child processes inherit the answer. */
function findPython() {
  if (process.env.ROUTEWRIGHT_TEST_PYTHON) return process.env.ROUTEWRIGHT_TEST_PYTHON;
  const found = ['python3', '/usr/bin/python3', 'python'].find(
    (python) => spawnSync(python, ['-c', 'import requests']).status === 0,
  );
  if (found) process.env.ROUTEWRIGHT_TEST_PYTHON = found;
  return found;
}

module.exports = { findChromium, findPython, onPath };
