/** @import { Beat, LiveBed, Trace } from "../api.js" */
import { createElement, fitCanvas, setDataAttribute, setText } from "../dom.js";
import { formatNoSignalReason } from "../words.js";
import { computeAutoGain, drawBeats, drawSamples, formatCaption, getTraceColour, PX_PER_SECOND } from "./paper.js";
import { Playhead } from "./playhead.js";
import { SampleBuffer } from "./sample-buffer.js";

const ERASE_SECONDS = 0.2;

// Drawn beyond the repainted region, so that lines and labels that cross its edge are not truncated.
const REPAINT_MARGIN_SECONDS = 0.08;

// One channel can stall while the bed's other channels continue.
const MAX_LAG_SECONDS = 10;
const GAIN_INTERVAL_SECONDS = 2;

/** Renders one channel as a sweep. Each frame repaints only the columns at the playhead. */
export class SweepTrace {
  #canvas = createElement("canvas");
  #caption = createElement("span", "lane-caption");
  root = createElement("div", "lane", this.#canvas, this.#caption);
  #resizeObserver = new ResizeObserver(() => {
    this.#drawingSurface = fitCanvas(this.#canvas);
    this.#gainUpdatedAt = this.#paintedTo = Number.NEGATIVE_INFINITY;
  });
  /** @type {ReturnType<typeof fitCanvas> | null} */
  #drawingSurface = null;
  /** @type {{ key: string, channel: Trace, samples: SampleBuffer, playhead: Playhead, beats: Map<string, Beat> } | null} */
  #stream = null;
  /** @type {number | null} */
  #fixedGain = null;
  #gain = 1;
  #peak = 0;
  #gainUpdatedAt = 0;
  #paintedTo = 0;
  #hasHighPriorityAlarm = false;

  constructor() {
    this.#canvas.role = "img";
    this.#resizeObserver.observe(this.#canvas);
  }

  /** Sets the gain in mm/mV. Applies only to a calibrated ECG. @param {number} gain */
  setFixedGain(gain) {
    this.#fixedGain = gain;
    this.#gainUpdatedAt = Number.NEGATIVE_INFINITY;
  }

  /** Hides the trace behind `reason`, so that stale samples are not displayed. @param {string} reason */
  showOverlay(reason) {
    setDataAttribute(this.root, "silent", reason);
  }

  /** @param {LiveBed} bed @param {Trace | undefined} trace */
  appendTrace(bed, trace) {
    if (!trace) {
      this.showOverlay(formatNoSignalReason(bed));
      return;
    }

    const key = `${bed.stream}/${trace.name}`;
    if (this.#stream?.key !== key) {
      this.#stream = {
        key,
        channel: trace,
        samples: new SampleBuffer(trace),
        playhead: new Playhead(),
        beats: new Map(),
      };
      this.#gainUpdatedAt = this.#paintedTo = Number.NEGATIVE_INFINITY;
      this.#peak = 0;
      this.#canvas.ariaLabel = `Live trace of ${trace.name}`;
    }

    const { samples, playhead } = this.#stream;
    samples.appendSamples(trace);
    playhead.recordArrival(samples.endSeconds);
    this.#hasHighPriorityAlarm = bed.alarms.some((alarm) => alarm.priority === "high" && alarm.ongoing);
    const isLive = bed.receiving && bed.seconds - samples.endSeconds < MAX_LAG_SECONDS;
    setDataAttribute(this.root, "silent", isLive ? undefined : formatNoSignalReason(bed));
  }

  /** Adds beat labels, which arrive after their samples are drawn, and invalidates that region. @param {Beat[]} newBeats */
  addBeatLabels(newBeats) {
    if (!this.#stream) return;
    const { beats, playhead } = this.#stream;
    for (const beat of newBeats) {
      beats.set(beat.t.toFixed(3), beat);
      this.#paintedTo = Math.min(this.#paintedTo, beat.t - REPAINT_MARGIN_SECONDS);
    }
    for (const [key, beat] of beats) {
      if (beat.t < playhead.seconds - this.#widthSeconds) beats.delete(key);
    }
  }

  /** @param {number} elapsedSeconds Wall-clock time since the previous call. */
  advanceSweep(elapsedSeconds) {
    if (!this.#stream || !this.#drawingSurface || this.#widthSeconds <= ERASE_SECONDS) return;
    this.#stream.playhead.advancePosition(elapsedSeconds);
    const playheadSeconds = this.#stream.playhead.seconds;
    if (playheadSeconds - this.#gainUpdatedAt >= GAIN_INTERVAL_SECONDS)
      this.#updateGain(playheadSeconds, this.#drawingSurface.height);
    if (playheadSeconds === this.#paintedTo) return;

    const width = this.#widthSeconds;
    const from = Math.max(this.#paintedTo - 2 / PX_PER_SECOND, playheadSeconds + ERASE_SECONDS - width);
    for (let origin = Math.floor(from / width) * width; origin < playheadSeconds + ERASE_SECONDS; origin += width) {
      this.#paintSweep(origin, from, playheadSeconds);
    }
    this.#paintedTo = playheadSeconds;
  }

  close() {
    this.#resizeObserver.disconnect();
  }

  get #widthSeconds() {
    return (this.#drawingSurface?.width ?? 0) / PX_PER_SECOND;
  }

  /** @param {number} playheadSeconds @param {number} height */
  #updateGain(playheadSeconds, height) {
    if (!this.#stream) return;
    const { channel, samples } = this.#stream;
    // Gain drops immediately and rises slowly. It never rises in a high-priority alarm: noise could resemble a rhythm.
    const peak = samples.getPeakAmplitude(playheadSeconds - this.#widthSeconds, samples.endSeconds);
    if (peak > this.#peak) this.#peak = peak;
    else if (!this.#hasHighPriorityAlarm && peak < 0.6 * this.#peak) this.#peak *= 0.9;

    const gain = (channel.unit === "mV" ? this.#fixedGain : null) ?? computeAutoGain(channel, this.#peak, height);
    if (gain !== this.#gain) this.#paintedTo = Number.NEGATIVE_INFINITY;
    this.#gain = gain;
    this.#gainUpdatedAt = playheadSeconds;
    setText(this.#caption, formatCaption(channel, gain));
  }

  /** Repaints one pass of the sweep and erases ahead of the playhead. @param {number} origin @param {number} from @param {number} playheadSeconds */
  #paintSweep(origin, from, playheadSeconds) {
    if (!this.#stream || !this.#drawingSurface) return;
    const { context, height, scale } = this.#drawingSurface;
    /** Rounds to device pixels to avoid seams between frames. @param {number} seconds */
    const toPixelAlignedX = (seconds) => Math.round((seconds - origin) * PX_PER_SECOND * scale) / scale;
    const left = toPixelAlignedX(from);
    const width = toPixelAlignedX(playheadSeconds + ERASE_SECONDS) - left;
    const viewport = { origin, from: from - REPAINT_MARGIN_SECONDS, to: playheadSeconds, height, gain: this.#gain };
    context.save();
    context.beginPath();
    context.rect(left, 0, width, height);
    context.clip();
    context.clearRect(left, 0, width, height);
    drawSamples(context, this.#stream.samples, viewport, getTraceColour(this.#stream.channel));
    if (this.#stream.beats.size > 0) drawBeats(context, this.#stream.beats.values(), viewport);
    context.restore();
  }
}
