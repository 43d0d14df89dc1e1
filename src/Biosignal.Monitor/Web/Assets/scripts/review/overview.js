/** @import { Alarm, Findings, Period, Recording } from "./api.js" */
/** @import { Clock } from "./clock.js" */
import { createButton, createElement, fitCanvas, getColour, getElement } from "../dom.js";
import { computeScale } from "../traces/chart.js";

const LEFT_PX = 58;
const RIGHT_PX = 6;
const TICK_SPACING_PX = 80;
const DAY_SECONDS = 86_400;
const TICK_SECONDS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY_SECONDS];

/** Each row's top and height. */
const ROWS = { rate: [20, 64], V: [92, 12], AF: [107, 9], Sleep: [119, 15], Unusable: [137, 9] };

// In hypnogram order, top to bottom.
const STAGES = ["wake", "rem", "nrem"];

/** A timeline of the entire recording. Clicking or dragging seeks to that time. */
export class Overview {
  #root = getElement("overview", HTMLElement);
  #canvas = /** @type {HTMLCanvasElement} */ (this.#root.firstElementChild);
  #alarmMarkers = createElement("div");
  #viewportIndicator = createElement("div", "shown-span");
  #durationSeconds = 1;
  #redraw = () => {};

  /** @param {(t: number) => void} onSeek */
  constructor(onSeek) {
    this.#root.append(this.#viewportIndicator, this.#alarmMarkers);
    /** @param {PointerEvent} event */
    const onPointer = (event) => {
      if (event.buttons === 1) onSeek(((event.offsetX - LEFT_PX) / this.#plotWidth) * this.#durationSeconds);
    };
    this.#canvas.addEventListener("pointerdown", onPointer);
    this.#canvas.addEventListener("pointermove", onPointer);
    new ResizeObserver(() => this.#redraw()).observe(this.#root);
  }

  /** @param {Recording} recording @param {Clock} clock @param {(alarm: Alarm) => void} onAlarm */
  showRecording({ seconds, findings }, clock, onAlarm) {
    this.#durationSeconds = Math.max(seconds, 1);
    this.#alarmMarkers.replaceChildren(
      ...(findings?.alarms ?? []).map((alarm) => {
        const marker = createButton("", () => onAlarm(alarm));
        marker.className = "alarm-mark";
        marker.ariaLabel = `${alarm.name} at ${clock.formatDateTime(alarm.from)}`;
        marker.title = marker.ariaLabel;
        marker.dataset.priority = alarm.priority;
        marker.style.left = `calc(${LEFT_PX}px + ${this.#toCssWidth(alarm.from)})`;
        return marker;
      }),
    );
    this.#redraw = () => {
      const { context } = fitCanvas(this.#canvas);
      this.#drawAxes(context, clock);
      if (findings) this.#drawFindings(context, findings);
    };
    this.#redraw();
  }

  /** @param {Period} period */
  showViewport({ from, to }) {
    this.#viewportIndicator.style.left = `calc(${LEFT_PX}px + ${this.#toCssWidth(Math.max(0, from))})`;
    this.#viewportIndicator.style.width = `calc(${this.#toCssWidth(Math.min(to, this.#durationSeconds) - Math.max(0, from))})`;
  }

  get #plotWidth() {
    return this.#root.clientWidth - LEFT_PX - RIGHT_PX;
  }

  /** @param {number} seconds */
  #toCssWidth(seconds) {
    return `(100% - ${LEFT_PX + RIGHT_PX}px) * ${seconds / this.#durationSeconds}`;
  }

  /** @param {number} t */
  #timeToX(t) {
    return LEFT_PX + Math.min(t / this.#durationSeconds, 1) * this.#plotWidth;
  }

  /** @param {CanvasRenderingContext2D} context @param {Clock} clock */
  #drawAxes(context, clock) {
    for (const [name, [top, height]] of Object.entries(ROWS)) {
      context.fillStyle = getColour("page");
      context.fillRect(LEFT_PX, top, this.#plotWidth, height);
      context.fillStyle = getColour("muted");
      context.fillText(name === "rate" ? "HR" : name, 0, top + height / 2 + 4);
    }
    context.fillText("Alarms", 0, 12);

    const minTickSeconds = (this.#durationSeconds * TICK_SPACING_PX) / this.#plotWidth;
    const step =
      TICK_SECONDS.find((seconds) => seconds >= minTickSeconds) ??
      DAY_SECONDS * Math.ceil(minTickSeconds / DAY_SECONDS);
    context.textAlign = "center";
    for (let t = (step - (clock.offsetSeconds % step)) % step; t <= this.#durationSeconds; t += step) {
      const time = step < 60 || this.#durationSeconds < 3600 ? clock.formatTime(t) : clock.formatTime(t).slice(0, -3);
      const isNewDay = (step >= DAY_SECONDS || time === "00:00") && clock.formatDay(t) !== "";
      context.fillStyle = getColour("line");
      context.fillRect(Math.round(this.#timeToX(t)), ROWS.rate[0], 1, 130);
      context.fillStyle = getColour(isNewDay ? "text" : "muted");
      context.fillText(
        isNewDay ? clock.formatDay(t) : time,
        Math.min(this.#timeToX(t), this.#root.clientWidth - 26),
        161,
      );
    }
  }

  /** @param {CanvasRenderingContext2D} context @param {Findings} findings */
  #drawFindings(context, findings) {
    /** @param {Period[]} periods @param {number[]} row @param {string} colourName */
    const drawBars = (periods, [top, height], colourName) => {
      context.fillStyle = getColour(colourName);
      for (const { from, to } of periods) {
        context.fillRect(this.#timeToX(from), top, Math.max(1, this.#timeToX(to) - this.#timeToX(from)), height);
      }
    };
    drawBars(findings.af, ROWS.AF, "medium");
    drawBars([...findings.unusable, ...findings.artefacts], ROWS.Unusable, "muted");
    for (const [level, stage] of STAGES.entries()) {
      drawBars(findings.sleep[stage] ?? [], [ROWS.Sleep[0] + 5 * level, 5], ["muted", "low", "sleep"][level]);
    }

    const maxCount = Math.max(...findings.ventricular);
    for (const [i, count] of findings.ventricular.entries()) {
      const height = count > 0 ? Math.max(2, (ROWS.V[1] * count) / maxCount) : 0;
      const bin = { from: i * findings.binSeconds, to: (i + 1) * findings.binSeconds };
      drawBars([bin], [ROWS.V[0] + ROWS.V[1] - height, height], "ectopic");
    }
    this.#drawRates(context, findings);
  }

  /** @param {CanvasRenderingContext2D} context @param {Findings} findings */
  #drawRates(context, { rates, binSeconds }) {
    const { low, high, ticks } = computeScale(rates.flat(), 50, 100);
    /** @param {number} rate */
    const rateToY = (rate) => ROWS.rate[0] + (ROWS.rate[1] * (high - rate)) / (high - low);
    context.textAlign = "right";
    for (const [rate, label] of ticks) {
      context.fillStyle = getColour("line");
      context.fillRect(LEFT_PX, Math.round(rateToY(rate)), this.#plotWidth, 1);
      context.fillStyle = getColour("muted");
      context.fillText(label, LEFT_PX - 5, rateToY(rate) + 4);
    }

    const ranges = new Path2D();
    const means = new Path2D();
    for (const [i, [min, mean, max]] of rates.entries()) {
      if (min === null || mean === null || max === null) continue;
      const left = this.#timeToX(i * binSeconds);
      const width = this.#timeToX((i + 1) * binSeconds) - left;
      ranges.rect(left, rateToY(max), width, rateToY(min) - rateToY(max));
      if (i === 0 || rates[i - 1][1] === null) means.moveTo(left, rateToY(mean));
      means.lineTo(left + width / 2, rateToY(mean));
    }
    context.fillStyle = `${getColour("ecg")}50`;
    context.fill(ranges);
    context.strokeStyle = getColour("ecg");
    context.lineWidth = 1.3;
    context.stroke(means);
  }
}
