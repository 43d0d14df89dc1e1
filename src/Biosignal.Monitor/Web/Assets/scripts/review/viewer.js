/** @import { Beat, Channel, Period, Recording, RecordingApi, Signal } from "./api.js" */
/** @import { Clock } from "./clock.js" */
/** @import { TraceLine } from "./drawing.js" */
import { fitCanvas, getElement } from "../dom.js";
import { PX_PER_MM } from "../traces/paper.js";
import {
  ACCENT_COLOUR,
  computeAutoGain,
  drawDisclosure,
  drawStrip,
  drawText,
  LABEL_MARGIN_PX,
  shadePeriod,
  TIME_AXIS_PX,
  timeToX,
} from "./drawing.js";

/**
 * The view state. Every field is stored in the URL hash.
 * @typedef {{ at: number, view: string, speed: number, gain: number, lead: string }} Position
 * @typedef {{ t: number, y: number, line: TraceLine }} Point
 */

export const STANDARD_GAIN = 10;

// 10 µV/mm for an EEG when an ECG has 10 mm/mV.
const EEG_GAIN_FACTOR = 0.01;

const LINE_SECONDS = 60;
const LINE_PX = 34;
const MAX_LINES = 28;
const TIME_COLUMN_PX = 44;
const DISCLOSURE_GAIN_FACTOR = 0.25;

/** Renders the signal. Prefetches beyond the visible range, so that scrolling does not wait for a request. */
export class Viewer {
  root = getElement("paper", HTMLElement);
  canvas = /** @type {HTMLCanvasElement} */ (this.root.firstElementChild);
  /** @type {TraceLine[]} */
  lines = [];
  /** @type {{ start: Point, end: Point, tool: string } | null} */
  drag = null;
  /** The time of the selected beat, or null. @type {number | null} */
  selectedTime = null;
  /** @type {{ api: RecordingApi, recording: Recording, clock: Clock, position: Position } | null} */
  #viewState = null;
  /** @type {(Period & { key: string, signal: Signal }) | null} */
  #signalCache = null;
  #isFetching = false;
  #onDrawn;
  #onError;

  /** @param {(signal: Signal | null) => void} onDrawn @param {(error: unknown) => void} onError */
  constructor(onDrawn, onError) {
    this.#onDrawn = onDrawn;
    this.#onError = onError;
    new ResizeObserver(() => this.drawSignal()).observe(this.root);
  }

  /** @returns {Period} */
  get period() {
    return { from: this.lines[0]?.from ?? 0, to: this.lines.at(-1)?.to ?? 0 };
  }

  get selectedBeat() {
    return this.selectedTime === null ? undefined : this.findNearestBeat(this.selectedTime, 0.01);
  }

  /** @param {RecordingApi} api @param {Recording} recording @param {Clock} clock @param {Position} position */
  showRecording(api, recording, clock, position) {
    if (api !== this.#viewState?.api || recording.analysis !== this.#viewState.recording.analysis)
      this.#signalCache = null;
    else if (recording !== this.#viewState.recording && this.#signalCache) this.#signalCache.key = "outdated";
    this.#viewState = { api, recording, clock, position };
    this.root.style.setProperty("--lanes", String(recording.channels.length));
    this.drawSignal();
  }

  /** @param {number} t @param {number} toleranceSeconds @returns {Beat | undefined} */
  findNearestBeat(t, toleranceSeconds) {
    const candidates = this.#signalCache?.signal.beats.filter((beat) => Math.abs(beat.t - t) <= toleranceSeconds) ?? [];
    return candidates.sort((first, second) => Math.abs(first.t - t) - Math.abs(second.t - t))[0];
  }

  /** @param {number} x @param {number} y @returns {Point | null} */
  getPointAt(x, y) {
    const line = this.lines.findLast(({ top }) => top <= y) ?? this.lines[0];
    return line ? { t: line.from + Math.max(0, x - line.left) / line.pxPerSecond, y, line } : null;
  }

  /** The caliper measurement, in the units of the channel where the drag started. */
  get caliperText() {
    if (this.drag?.tool !== "calipers") return null;
    const { start, end } = this.drag;
    const ms = Math.abs(end.t - start.t) * 1000;
    const amplitude = Math.abs(end.y - start.y) / PX_PER_MM / start.line.gain;
    const height = { mV: `${amplitude.toFixed(2)} mV`, uV: `${amplitude.toFixed(0)} µV` }[start.line.channel.unit];
    // An interval below 150 ms is not a plausible cardiac cycle.
    const rate = ms >= 150 && `${(60_000 / ms).toFixed(0)}/min`;
    return [`${ms.toFixed(0)} ms`, height, rate].filter(Boolean).join(" · ");
  }

  drawSignal() {
    if (!this.#viewState) return;
    const { recording, clock, position } = this.#viewState;
    const { context, width, height } = fitCanvas(this.canvas);
    const isStrip = position.view === "strip" || recording.channels.length === 0;
    this.lines = isStrip
      ? this.#layOutStripLines(recording, position, width, height)
      : this.#layOutDisclosureLines(recording, position, clock, width, height);
    const signal = this.#signalCache?.signal ?? null;
    const renderState = {
      signal,
      artefacts: recording.findings?.artefacts ?? [],
      clock,
      lines: this.lines,
      width,
      height,
    };
    context.fillStyle = "#fff";
    context.fillRect(0, 0, width, height);
    (isStrip ? drawStrip : drawDisclosure)(context, renderState);
    this.#drawOverlays(context, isStrip, position.at, height);
    this.#fetchIfNeeded(this.#viewState.api, isStrip);
    this.#onDrawn(signal);
  }

  /** @param {Recording} recording @param {Position} position @param {number} width @param {number} height @returns {TraceLine[]} */
  #layOutStripLines({ channels, seconds }, { at, speed, gain }, width, height) {
    const pxPerSecond = speed * PX_PER_MM;
    const spanSeconds = width / pxPerSecond;
    const from = Math.max(0, Math.min(at - spanSeconds / 2, seconds - spanSeconds));
    const visibleChannels = channels.length > 0 ? channels : [{ name: "RR", kind: "rr", unit: "" }];
    const lineHeight = (height - LABEL_MARGIN_PX - TIME_AXIS_PX) / visibleChannels.length;
    return visibleChannels.map((channel, i) => {
      const bounds = { left: 0, top: LABEL_MARGIN_PX + i * lineHeight, height: lineHeight, pxPerSecond };
      return {
        ...bounds,
        channel,
        from,
        to: from + spanSeconds,
        gain: this.#getChannelGain(channel, gain, lineHeight),
      };
    });
  }

  /** @param {Recording} recording @param {Position} position @param {Clock} clock @param {number} width @param {number} height @returns {TraceLine[]} */
  #layOutDisclosureLines({ channels, seconds }, position, clock, width, height) {
    const channel = channels.find(({ name }) => name === position.lead) ?? channels[0];
    const offset = clock.offsetSeconds % LINE_SECONDS;
    const minutes = Math.max(1, Math.ceil((seconds + offset) / LINE_SECONDS));
    const lineCount = Math.min(Math.max(1, Math.floor(height / LINE_PX)), MAX_LINES, minutes);
    const centred = Math.floor((position.at + offset) / LINE_SECONDS) - Math.floor(lineCount / 2);
    const first = Math.max(0, Math.min(centred, minutes - lineCount));
    const lineHeight = (height - TIME_AXIS_PX) / lineCount;
    const gain = this.#getChannelGain(channel, position.gain * DISCLOSURE_GAIN_FACTOR, lineHeight);
    const pxPerSecond = (width - TIME_COLUMN_PX) / LINE_SECONDS;
    return Array.from({ length: lineCount }, (_, i) => {
      const from = (first + i) * LINE_SECONDS - offset;
      return {
        channel,
        from,
        to: from + LINE_SECONDS,
        left: TIME_COLUMN_PX,
        top: i * lineHeight,
        height: lineHeight,
        pxPerSecond,
        gain,
      };
    });
  }

  /** @param {Channel} channel @param {number} gain @param {number} height */
  #getChannelGain({ name, unit }, gain, height) {
    if (unit === "mV") return gain;
    if (unit === "uV") return gain * EEG_GAIN_FACTOR;
    return computeAutoGain(
      this.#signalCache?.signal.traces.find((trace) => trace.name === name),
      height,
    );
  }

  /** @param {CanvasRenderingContext2D} context @param {boolean} isStrip @param {number} at @param {number} height */
  #drawOverlays(context, isStrip, at, height) {
    const overlayLines = isStrip ? [{ ...this.lines[0], top: 0, height: height - TIME_AXIS_PX }] : this.lines;
    const beat = this.selectedBeat;
    for (const line of overlayLines) {
      if (!isStrip) shadePeriod(context, { from: at - 0.5, to: at + 0.5 }, line, "#ffd23f88");
      else if (beat) shadePeriod(context, { from: beat.t - 0.12, to: beat.t + 0.14 }, line, `${ACCENT_COLOUR}22`);
      if (this.drag?.tool === "artefact") shadePeriod(context, getDragPeriod(this.drag), line, "#56616c44");
    }
    if (this.drag?.tool !== "calipers" || !isStrip) return;

    const { start, end } = this.drag;
    const [left, right] = [start, end].map(({ t }) => timeToX(this.lines[0], t)).sort((a, b) => a - b);
    const top = Math.min(start.y, end.y);
    const caliperHeight = Math.abs(end.y - start.y);
    context.fillStyle = ACCENT_COLOUR;
    for (const x of [left, right]) context.fillRect(x - 0.75, top - 14, 1.5, caliperHeight + 28);
    for (const y of [start.y, end.y]) context.fillRect(left, y - 0.5, right - left, 1);
    drawText(
      context,
      this.caliperText ?? "",
      (left + right) / 2,
      Math.max(top - 20, 14),
      ACCENT_COLOUR,
      "center",
      "bold 13px",
    );
  }

  /** Allows one request in flight, so that dragging on the overview does not queue requests. @param {RecordingApi} api @param {boolean} isStrip */
  async #fetchIfNeeded(api, isStrip) {
    const { from, to } = this.period;
    const [{ channel, pxPerSecond }] = this.lines;
    const rate = String(Math.ceil(Math.min(4 * pxPerSecond, 2000)));
    const key = `${rate} ${isStrip ? "" : channel.name}`;
    const isCached = this.#signalCache?.key === key && this.#signalCache.from <= from && this.#signalCache.to >= to;
    this.root.ariaBusy = String(!isCached);
    if (isCached || this.#isFetching) return;

    const margin = isStrip ? (to - from) / 2 : 0;
    const first = Math.floor(from - margin);
    const seconds = Math.ceil(to + margin - first);
    const query = {
      from: String(first),
      seconds: String(seconds),
      rate,
      ...(isStrip ? {} : { channel: channel.name }),
    };
    const requestedRecording = this.#viewState?.recording;
    this.#isFetching = true;
    try {
      const signal = await api.getSignal(query);
      if (requestedRecording === this.#viewState?.recording)
        this.#signalCache = { key, from: first, to: first + seconds, signal };
    } catch (error) {
      this.#onError(error);
      return;
    } finally {
      this.#isFetching = false;
    }
    this.drawSignal();
  }
}

/** @param {{ start: Point, end: Point }} drag @returns {Period} */
export const getDragPeriod = ({ start, end }) => ({ from: Math.min(start.t, end.t), to: Math.max(start.t, end.t) });
