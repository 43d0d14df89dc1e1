/** @import { Trend } from "../api.js" */
import { getTrend } from "../api.js";
import { createElement, createPanel, createSelect, setText } from "../dom.js";
import { Chart, computeScale } from "../traces/chart.js";
import { formatTitle, getErrorMessage } from "../words.js";

const EPOCH_SECONDS = 30;
const MIN_REFRESH_SECONDS = 5;
const FULL_STREAM = 0;
const MIN_MINUTES = 5;
const MAX_MINUTES = 1440;

// In hypnogram order, bottom to top.
const STAGES = ["nrem", "rem", "wake"];

/** @type {[number, string][]} */
const TIME_RANGES = [
  [FULL_STREAM, "So far"],
  [10, "10 min"],
  [60, "1 hour"],
  [240, "4 hours"],
  [720, "12 hours"],
  [MAX_MINUTES, "24 hours"],
];

/** Charts heart rate, HRV and the hypnogram. The selected time range is saved in `sessionStorage`. */
export class TrendPanel {
  #bed;
  #minutes = Number(sessionStorage.getItem("trend-minutes") ?? FULL_STREAM);
  #streamMinutes = MIN_MINUTES;
  #heartRateCanvas = createElement("canvas");
  #hrvCanvas = createElement("canvas");
  #hypnogramCanvas = createElement("canvas");
  #errorLabel = createElement("span", "muted");
  #resizeObserver = new ResizeObserver(() => this.#drawCharts());
  #loadedAt = Number.NEGATIVE_INFINITY;
  /** @type {Trend | null} */
  #trend = null;

  /** @param {string} bed */
  constructor(bed) {
    this.#bed = bed;
    const rangeSelect = createSelect("Span of the trends", TIME_RANGES, this.#minutes, (minutes) => {
      sessionStorage.setItem("trend-minutes", String(minutes));
      this.#minutes = minutes;
      this.#loadTrend();
    });
    const legend = [createElement("span", "key-sdnn", "━ SDNN"), " ", createElement("span", "key-rmssd", "┅ RMSSD")];
    this.root = createPanel("Trends", this.#errorLabel, rangeSelect);
    this.root.append(
      createElement(
        "div",
        "charts",
        createFigure(this.#heartRateCanvas, "Heart rate, with its range"),
        createFigure(this.#hrvCanvas, "HRV in ms  ", ...legend),
        createFigure(this.#hypnogramCanvas, "Hypnogram"),
      ),
    );
    this.#resizeObserver.observe(this.root);
  }

  /** Reloads at most once per trend step, because long ranges are expensive to query. @param {number} streamSeconds */
  refreshTrend(streamSeconds) {
    this.#streamMinutes = Math.min(Math.max(Math.ceil(streamSeconds / 60), MIN_MINUTES), MAX_MINUTES);
    if (performance.now() - this.#loadedAt >= Math.max(this.#trend?.stepSeconds ?? 0, MIN_REFRESH_SECONDS) * 1000)
      this.#loadTrend();
  }

  close() {
    this.#resizeObserver.disconnect();
  }

  async #loadTrend() {
    const minutes = this.#minutes;
    this.#loadedAt = performance.now();
    try {
      const trend = await getTrend(this.#bed, minutes === FULL_STREAM ? this.#streamMinutes : minutes);
      if (minutes !== this.#minutes) return;
      this.#trend = trend;
      setText(this.#errorLabel, "");
      this.#drawCharts();
    } catch (error) {
      setText(this.#errorLabel, `Not up to date: ${getErrorMessage(error)}`);
    }
  }

  #drawCharts() {
    if (!this.#trend) return;
    const { vitals, epochs, stepSeconds } = this.#trend;

    const rates = vitals.flatMap((point) => [point.lowest, point.highest]);
    const heartRateChart = new Chart(this.#heartRateCanvas, this.#trend, computeScale(rates, 50, 100));
    for (const { time, lowest, highest } of vitals) {
      if (lowest !== null && highest !== null) heartRateChart.drawRange(time, stepSeconds, lowest, highest, "ecg");
    }
    heartRateChart.drawLine(vitals, (point) => point.heartRate, stepSeconds, "ecg");

    const hrvValues = epochs.flatMap((epoch) => [epoch.sdnn, epoch.rmssd]);
    const hrvChart = new Chart(this.#hrvCanvas, this.#trend, computeScale(hrvValues, 0, 50));
    hrvChart.drawLine(epochs, (epoch) => epoch.sdnn, EPOCH_SECONDS, "sleep");
    hrvChart.drawLine(epochs, (epoch) => epoch.rmssd, EPOCH_SECONDS, "ectopic", [4, 3]);

    const stages = new Map(STAGES.map((stage, level) => [level, formatTitle(stage)]));
    const hypnogram = new Chart(this.#hypnogramCanvas, this.#trend, {
      low: -0.4,
      high: STAGES.length - 0.6,
      ticks: stages,
    });
    hypnogram.drawSteps(epochs, (epoch) => (epoch.sleep ? STAGES.indexOf(epoch.sleep) : null), EPOCH_SECONDS, "sleep");
  }
}

/** @param {HTMLCanvasElement} canvas @param {string} title @param {...(Node | string)} legend */
function createFigure(canvas, title, ...legend) {
  canvas.role = "img";
  canvas.ariaLabel = title;
  return createElement("figure", "", createElement("figcaption", "muted", title, ...legend), canvas);
}
