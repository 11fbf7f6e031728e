// A build that needs its backend. It adds a line to the file BUILT each time it runs.
const { appendFileSync } = require('node:fs');

const { BUILT, APP_URL, ENDING, BACKEND } = process.env;
console.log('Prerendering');
fetch(ENDING === 'misses' ? BACKEND : 'https://api.example.test/flags')
  .then(
    (response) => response.text(),
    () => 'fallback',
  )
  .then((text) => {
    appendFileSync(BUILT, `${text} for ${APP_URL}\n`);
    process.exitCode = ENDING === 'fails' ? 5 : 0;
  });
