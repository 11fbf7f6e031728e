// Runs the Playwright command that it is given, and does by DevTools what a person would while the test is paused.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';

const run = spawn(process.execPath, process.argv.slice(2), { stdio: 'inherit' });
const exited = once(run, 'exit');
const deadline = Date.now() + 120_000;

let socket;
let lastId = 0;

async function send(method, params) {
  if (socket?.readyState !== WebSocket.OPEN) {
    const targets = await (await fetch(`http://127.0.0.1:${process.env.DEBUGGING_PORT}/json/list`)).json();
    socket = new WebSocket(targets.find(({ url }) => url.startsWith('http')).webSocketDebuggerUrl);
    await once(socket, 'open');
  }
  const id = ++lastId;
  socket.send(JSON.stringify({ id, method, params }));
  for await (const [message] of on(socket, 'message', { close: ['close'] })) {
    const reply = JSON.parse(message);
    if (reply.id === id) return reply.result;
  }
}

const evaluate = async (expression) =>
  (await send('Runtime.evaluate', { expression, returnByValue: true })).result.value;

async function until(what, check = () => evaluate(what)) {
  for (;;) {
    const value = await check().catch(() => undefined);
    if (value) return value;
    assert(run.exitCode === null && Date.now() < deadline, `This never held: ${what}`);
    await sleep(100);
  }
}

async function click(at) {
  for (const type of ['mouseMoved', 'mousePressed', 'mouseReleased'])
    await send('Input.dispatchMouseEvent', {
      type,
      ...at,
      button: type === 'mouseMoved' ? 'none' : 'left',
      clickCount: 1,
    });
}

/** The page has a twin of the Inspector's Record button, in a closed shadow root that only DevTools can see into. */
async function buttonTitled(title) {
  const { documents, strings } = await send('DOMSnapshot.captureSnapshot', { computedStyles: [] });
  const { attributes, backendNodeId } = documents[0].nodes;
  const node = attributes.findIndex((list) => list.some((index) => strings[index] === title));
  return (await send('DOM.resolveNode', { backendNodeId: backendNodeId[node] })).object.objectId;
}

try {
  await until('!!window.playwright?.resume');
  assert.equal(await evaluate("document.querySelector('h1').textContent"), 'Hello, ada');
  const objectId = await until('there is a Record button', () => buttonTitled('Start Recording'));
  await send('Runtime.callFunctionOn', { objectId, functionDeclaration: 'function () { this.click(); }' });
  await until('it is recording', () => buttonTitled('Stop Recording'));
  await click(
    await evaluate(
      "(({ x, y }) => ({ x: x + 5, y: y + 5 }))(document.querySelector('button').getBoundingClientRect())",
    ),
  );
  await until("document.querySelector('h1').textContent === 'Invited' && !!window.playwright?.resume");
  await evaluate('void playwright.resume()').catch(() => {});
} catch (error) {
  console.error(error);
  run.kill('SIGINT');
  process.exitCode = 1;
}
const [status] = await exited;
socket?.terminate();
process.exitCode ||= status;
