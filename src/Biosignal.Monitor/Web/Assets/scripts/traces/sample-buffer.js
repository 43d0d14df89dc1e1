/** @import { Channel, Trace } from "../api.js" */

// Exceeds the duration visible on the widest screen.
const CAPACITY_SECONDS = 45;

/** A ring buffer of a channel's latest samples, addressed by stream index. Unbuffered indices return NaN. */
export class SampleBuffer {
  #ringBuffer;
  #endIndex = 0;

  /** @param {Channel} channel */
  constructor({ rate }) {
    this.rate = rate;
    this.#ringBuffer = new Float32Array(Math.ceil(CAPACITY_SECONDS * rate)).fill(Number.NaN);
  }

  get endSeconds() {
    return this.#endIndex / this.rate;
  }

  /** @param {Trace} trace */
  appendSamples({ index, samples }) {
    const { length } = this.#ringBuffer;
    for (let i = Math.max(this.#endIndex, index - length); i < index; i++) this.#ringBuffer[i % length] = Number.NaN;
    for (let i = Math.max(this.#endIndex, index); i < index + samples.length; i++) {
      this.#ringBuffer[i % length] = samples[i - index] ?? Number.NaN;
    }
    this.#endIndex = Math.max(this.#endIndex, index + samples.length);
  }

  /** @param {number} index */
  getSample(index) {
    const isBuffered = index >= 0 && index < this.#endIndex && index >= this.#endIndex - this.#ringBuffer.length;
    return isBuffered ? this.#ringBuffer[index % this.#ringBuffer.length] : Number.NaN;
  }

  /** Returns the maximum absolute sample value between `from` and `to`, in seconds. @param {number} from @param {number} to */
  getPeakAmplitude(from, to) {
    let peak = 0;
    for (let i = Math.floor(from * this.rate); i < to * this.rate; i++) {
      const amplitude = Math.abs(this.getSample(i));
      if (amplitude > peak) peak = amplitude;
    }
    return peak;
  }
}
