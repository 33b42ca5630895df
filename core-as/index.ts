// For the runtime.
export { countSkippedTurns } from './counters';
export { probeWithin, resetProbe } from './idle';
export { enteringVector } from './eit';
export { run } from './interpreter';
export { commitCycles } from './budget';
export { pipelineNow } from './pipeline-clock';
export { dedicatedField } from './state';
export { setStatus, status } from './status';

// For translated code.
export { divideSteps } from './arithmetic';
export { affordableTurns, chargeTurns, copyUnits, fillUnits } from './bulk';
export { callRegion, runRegions } from './dispatch';
export { detour, quickRead, quickWrite } from './io-sites';
export { logFlow } from './observe';
export { timedRead, timedWrite } from './pipeline-sites';
export { turnsUntilCount } from './published';
export { resolve } from './memory';
export { tryWriteStatus } from './status';
