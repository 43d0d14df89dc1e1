import { fitCanvas, getColour } from "../dom.js";
import { formatTime } from "../words.js";

/** @typedef {{ low: number, high: number, ticks: Map<number, string> }} Scale */

const MARGIN = { left: 40, right: 6, top: 10, bottom: 20 };
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720];
const TICK_SPACING_PX = 60;

/**
 * Returns a scale with round ticks that spans `values` and `defaultMin` to `defaultMax`, so noise is not magnified.
 * @param {(number | null)[]} values
 * @param {number} defaultMin
 * @param {number} defaultMax
 * @returns {Scale}
 */
export function computeScale(values, defaultMin, defaultMax) {
  const presentValues = values.filter((value) => value !== null);
  const [min, max] = [Math.min(defaultMin, ...presentValues), Math.max(defaultMax, ...presentValues)];
  const step = [25, 50, 100, 250].find((size) => (max - min) / size <= 4) ?? Math.ceil(max / 400) * 100;
  const [low, high] = [Math.floor(min / step) * step, Math.ceil(max / step) * step];
  const ticks = new Map();
  for (let tick = low; tick <= high; tick += step) ticks.set(tick, String(tick));
  return { low, high, ticks };
}

/** A time-series chart. Lines are interrupted where data is missing. */
export class Chart {
  #drawingSurface;
  #from;
  #to;
  #scale;

  /** @param {HTMLCanvasElement} canvas @param {{ from: string, to: string }} timeRange @param {Scale} scale */
  constructor(canvas, timeRange, scale) {
    this.#drawingSurface = fitCanvas(canvas);
    this.#from = Date.parse(timeRange.from);
    this.#to = Date.parse(timeRange.to);
    this.#scale = scale;
    this.#drawAxes();
  }

  /** @param {string} time @param {number} seconds @param {number} low @param {number} high @param {string} colourName */
  drawRange(time, seconds, low, high, colourName) {
    const { context } = this.#drawingSurface;
    const start = Date.parse(time);
    const left = this.#timeToX(start);
    context.globalAlpha = 0.25;
    context.fillStyle = getColour(colourName);
    context.fillRect(
      left,
      this.#valueToY(high),
      this.#timeToX(start + seconds * 1000) - left,
      this.#valueToY(low) - this.#valueToY(high),
    );
    context.globalAlpha = 1;
  }

  /**
   * Draws a line through the midpoints of intervals of length `seconds`.
   * @template {{ time: string }} Point
   * @param {Point[]} points @param {(point: Point) => number | null} getValue @param {number} seconds
   * @param {string} colourName @param {number[]} [dashes]
   */
  drawLine(points, getValue, seconds, colourName, dashes = []) {
    this.#drawingSurface.context.setLineDash(dashes);
    this.#strokeSeries(points, getValue, seconds, colourName, [0.5]);
  }

  /**
   * Draws a step plot: each value is constant for `seconds`.
   * @template {{ time: string }} Point
   * @param {Point[]} points @param {(point: Point) => number | null} getValue @param {number} seconds @param {string} colourName
   */
  drawSteps(points, getValue, seconds, colourName) {
    this.#strokeSeries(points, getValue, seconds, colourName, [0, 1]);
  }

  /**
   * @template {{ time: string }} Point
   * @param {Point[]} points @param {(point: Point) => number | null} getValue @param {number} seconds @param {string} colourName
   * @param {number[]} intervalFractions Vertex positions within each interval, from 0 to 1.
   */
  #strokeSeries(points, getValue, seconds, colourName, intervalFractions) {
    const { context } = this.#drawingSurface;
    let previous = Number.NEGATIVE_INFINITY;
    context.beginPath();
    for (const point of points) {
      const [start, value] = [Date.parse(point.time), getValue(point)];
      if (value === null) continue;
      const xs = intervalFractions.map((fraction) => this.#timeToX(start + fraction * seconds * 1000));
      // Starts 1 px early, so that an isolated point is visible.
      if (start - previous > 1.5 * seconds * 1000) context.moveTo(xs[0] - 1, this.#valueToY(value));
      for (const x of xs) context.lineTo(x, this.#valueToY(value));
      previous = start;
    }
    context.strokeStyle = getColour(colourName);
    context.lineWidth = 1.6;
    context.stroke();
  }

  /** @param {number} time In ms. */
  #timeToX(time) {
    const fraction = Math.min(Math.max((time - this.#from) / (this.#to - this.#from), 0), 1);
    return MARGIN.left + fraction * (this.#drawingSurface.width - MARGIN.left - MARGIN.right);
  }

  /** @param {number} value */
  #valueToY(value) {
    const { low, high } = this.#scale;
    return MARGIN.top + ((high - value) / (high - low)) * (this.#drawingSurface.height - MARGIN.top - MARGIN.bottom);
  }

  #drawAxes() {
    const { context, width, height } = this.#drawingSurface;
    const [gridColour, textColour] = [getColour("line"), getColour("muted")];
    const plotWidth = width - MARGIN.left - MARGIN.right;
    context.textAlign = "right";
    for (const [value, label] of this.#scale.ticks) {
      context.fillStyle = gridColour;
      context.fillRect(MARGIN.left, Math.round(this.#valueToY(value)), plotWidth, 1);
      context.fillStyle = textColour;
      context.fillText(label, MARGIN.left - 6, this.#valueToY(value) + 4);
    }

    const minTickMinutes = ((this.#to - this.#from) / 60_000) * (TICK_SPACING_PX / plotWidth);
    const step = 60_000 * (TICK_MINUTES.find((minutes) => minutes >= minTickMinutes) ?? 1440);
    const zoneOffsetMs = new Date(this.#to).getTimezoneOffset() * 60_000;
    context.textAlign = "center";
    for (
      let time = Math.ceil((this.#from - zoneOffsetMs) / step) * step + zoneOffsetMs;
      time <= this.#to;
      time += step
    ) {
      context.fillRect(Math.round(this.#timeToX(time)), height - MARGIN.bottom + 1, 1, 3);
      context.fillText(formatTime(time).slice(0, 5), Math.min(this.#timeToX(time), width - 15), height - 4);
    }
  }
}
