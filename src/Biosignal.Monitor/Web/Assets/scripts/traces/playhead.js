// Extra lag that absorbs late frames.
const JITTER_MARGIN_SECONDS = 0.25;
const MAX_EXTRA_LAG_SECONDS = 1.5;

// Fractional change in sweep speed per second of lag error; small enough to be imperceptible.
const LAG_CORRECTION_GAIN = 0.25;

/** Converts bursty sample arrivals to a steady sweep position that lags the latest sample slightly. */
export class Playhead {
  seconds = 0;
  #endSeconds = 0;
  #burstSeconds = 0;

  /** @param {number} endSeconds End time of the received signal. */
  recordArrival(endSeconds) {
    const burst = endSeconds - this.#endSeconds;
    if (burst <= 0) return;
    // Ignores the first burst (the backlog) and bursts of 10 s or more (gaps).
    if (this.#endSeconds > 0 && burst < 10) this.#burstSeconds = Math.max(burst, 0.9 * this.#burstSeconds);
    this.#endSeconds = endSeconds;
  }

  /** @param {number} elapsedSeconds Wall-clock time since the previous call. */
  advancePosition(elapsedSeconds) {
    const lag = this.#endSeconds - this.seconds;
    const targetLag = this.#burstSeconds / 2 + JITTER_MARGIN_SECONDS;
    const exceedsMaxLag = lag > this.#burstSeconds + MAX_EXTRA_LAG_SECONDS;
    const step = exceedsMaxLag
      ? lag - targetLag
      : elapsedSeconds * Math.max(0.5, 1 + LAG_CORRECTION_GAIN * (lag - targetLag));
    this.seconds = Math.min(this.seconds + step, this.#endSeconds);
  }
}
