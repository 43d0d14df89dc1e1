// Chromium throttles a hidden tab's timers to one per minute, but does not throttle a worker's.
const TICK_MS = 250;

setInterval(() => postMessage(null), TICK_MS);
