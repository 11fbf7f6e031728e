// What `loadReport` loads.
export { mismatchLines } from './causes';
export { closest, compare, inTime } from './closest';
export {
  closestMock,
  explainAbsence,
  explainUnmatched,
  explainUnmatchedSocket,
  explainUnused,
  explainUnusedSocket,
  labelWithAnswer,
} from './explain';
export { hints, stalledRequests, unusedMocks } from './hints';
export { htmlReport } from './html-report';
export { toRows } from './rows';
export { ServerSteps } from './server-steps';
export { textReport } from './text-report';
