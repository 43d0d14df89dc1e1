/** @import { Beat, Channel, Period, Signal, Trace } from "./api.js" */
/** @import { Clock } from "./clock.js" */
import { formatCaption, PX_PER_MM } from "../traces/paper.js";

/**
 * The time range and canvas bounds of one channel's segment.
 * @typedef {Period & { channel: Channel, left: number, top: number, height: number, pxPerSecond: number, gain: number }} TraceLine
 * @typedef {{ signal: Signal | null, artefacts: Period[], clock: Clock, lines: TraceLine[], width: number, height: number }} RenderState
 */

/** Margins above the first lead for beat labels, and below the last lead for the time axis. */
export const LABEL_MARGIN_PX = 40;
export const TIME_AXIS_PX = 20;

const FOREGROUND_COLOUR = "#14181d";
const MUTED_COLOUR = "#56616c";
export const ACCENT_COLOUR = "#1460b8";
/** @type {Record<string, string>} */
const BEAT_COLOURS = { V: "#c4201a", F: "#c4201a", S: ACCENT_COLOUR, Q: "#8a5a00" };
/** @type {Record<string, string>} */
const ALARM_COLOURS = { high: "#c4201a", medium: "#9a6b00", low: "#0b7285" };

// Below these thresholds, labels would overlap.
const MIN_PX_PER_SECOND_FOR_RR = 90;
const MIN_TIME_SPACING_PX = 90;

/** @param {TraceLine} line @param {number} t */
export const timeToX = (line, t) => line.left + (t - line.from) * line.pxPerSecond;

/** The ECG baseline is below centre, because most R waves are positive. @param {TraceLine} line */
const getBaselineY = (line) => line.top + line.height * (line.channel.kind === "ecg" ? 0.58 : 0.5);

/** @param {CanvasRenderingContext2D} context @param {string} text @param {number} x @param {number} y @param {string} colour */
export function drawText(context, text, x, y, colour, align = "left", font = "11px") {
  context.font = context.font.replace(/^.*?px/, font);
  context.textAlign = /** @type {CanvasTextAlign} */ (align);
  context.strokeStyle = "#fff";
  context.lineWidth = 3;
  context.strokeText(text, x, y);
  context.fillStyle = colour;
  context.fillText(text, x, y);
}

/** Draws every channel on the millimetre grid, with beat labels above. @param {CanvasRenderingContext2D} context @param {RenderState} renderState */
export function drawStrip(context, renderState) {
  const { signal, clock, lines, width, height } = renderState;
  const [first] = lines;
  drawGrid(context, width, height - TIME_AXIS_PX, timeToX(first, Math.floor(first.from)));
  shadeArtefacts(context, renderState.artefacts, {
    ...first,
    top: LABEL_MARGIN_PX,
    height: height - LABEL_MARGIN_PX - TIME_AXIS_PX,
  });
  for (const line of lines) {
    drawTrace(context, signal, line, line.channel.kind === "ecg" ? 1.3 : 1);
    drawText(context, formatCaption(line.channel, line.gain), 6, line.top + 15, FOREGROUND_COLOUR, "left", "bold 12px");
  }
  for (const beat of signal?.beats ?? []) drawLabel(context, beat, first);

  let alarmIndex = 0;
  for (const alarm of signal?.alarms ?? []) {
    if (alarm.to < first.from || alarm.from > first.to) continue;
    const x = timeToX(first, alarm.from);
    context.fillStyle = ALARM_COLOURS[alarm.priority];
    context.fillRect(x - 1, LABEL_MARGIN_PX, 2, height - LABEL_MARGIN_PX - TIME_AXIS_PX);
    const y = height - TIME_AXIS_PX - 6 - 15 * alarmIndex++;
    drawText(
      context,
      `${x < 0 ? "◀ " : ""}${alarm.name}`,
      Math.max(x, 0) + 6,
      y,
      ALARM_COLOURS[alarm.priority],
      "left",
      "bold 12px",
    );
  }

  const step = Math.ceil(MIN_TIME_SPACING_PX / first.pxPerSecond);
  const offset = clock.offsetSeconds;
  for (let t = Math.ceil((first.from + offset) / step) * step - offset; t < first.to; t += step) {
    if (t < 0) continue;
    context.fillStyle = MUTED_COLOUR;
    context.fillRect(Math.round(timeToX(first, t)), height - TIME_AXIS_PX, 1, 6);
    drawText(context, clock.formatTime(t), timeToX(first, t) + 4, height - 5, MUTED_COLOUR);
  }
}

/** Draws the full-disclosure view: one channel, one minute per line, with ectopic beats highlighted. @param {CanvasRenderingContext2D} context @param {RenderState} renderState */
export function drawDisclosure(context, { signal, artefacts, clock, lines, width, height }) {
  for (const [i, line] of lines.entries()) {
    context.fillStyle = i % 2 === 0 ? "#fff" : "#f5f7f9";
    context.fillRect(0, line.top, width, line.height);
  }
  for (const line of lines) {
    shadeArtefacts(context, artefacts, line);
    for (const { t, label } of line.channel.kind === "ecg" ? (signal?.beats ?? []) : []) {
      if (t >= line.from && t < line.to && label in BEAT_COLOURS) {
        shadePeriod(context, { from: t - 0.12, to: t + 0.2 }, line, `${BEAT_COLOURS[label]}38`);
      }
    }
    for (const alarm of signal?.alarms ?? []) {
      shadePeriod(
        context,
        alarm,
        { ...line, top: line.top + line.height - 3, height: 2 },
        ALARM_COLOURS[alarm.priority],
      );
    }
    drawTrace(context, signal, line, 0.8);
    drawText(context, clock.formatTime(line.from).slice(0, -3), 5, getBaselineY(line) + 4, MUTED_COLOUR);
  }
  drawText(context, formatCaption(lines[0].channel, lines[0].gain), width - 6, height - 6, MUTED_COLOUR, "right");
}

/** @param {CanvasRenderingContext2D} context @param {Period} period @param {TraceLine} line @param {string} fill */
export function shadePeriod(context, period, line, fill) {
  const from = Math.max(period.from, line.from);
  const to = Math.min(period.to, line.to);
  context.fillStyle = fill;
  if (to > from) context.fillRect(timeToX(line, from), line.top, (to - from) * line.pxPerSecond, line.height);
}

/** @param {CanvasRenderingContext2D} context @param {Period[]} artefacts @param {TraceLine} line */
function shadeArtefacts(context, artefacts, line) {
  for (const artefact of artefacts.filter(({ from, to }) => to > line.from && from < line.to)) {
    shadePeriod(context, artefact, line, "#56616c44");
    drawText(
      context,
      "Artefact*",
      timeToX(line, Math.min(artefact.to, line.to)) - 4,
      line.top + 13,
      MUTED_COLOUR,
      "right",
    );
  }
}

/** Draws the grid aligned to `origin`, so that it scrolls with the signal. @param {CanvasRenderingContext2D} context @param {number} width @param {number} bottom @param {number} origin */
function drawGrid(context, width, bottom, origin) {
  for (const [mm, colour] of /** @type {const} */ ([
    [1, "#fbe9e7"],
    [5, "#f0bdb8"],
  ])) {
    const step = mm * PX_PER_MM;
    context.fillStyle = colour;
    for (let x = Math.round(origin) % step; x < width; x += step)
      context.fillRect(x, LABEL_MARGIN_PX, 1, bottom - LABEL_MARGIN_PX);
    for (let y = LABEL_MARGIN_PX; y <= bottom; y += step) context.fillRect(0, y, width, 1);
  }
}

/** @param {CanvasRenderingContext2D} context @param {Beat} beat @param {TraceLine} line */
function drawLabel(context, { t, label, edited, rrMs }, line) {
  drawText(
    context,
    edited ? `${label}*` : label,
    timeToX(line, t),
    17,
    BEAT_COLOURS[label] ?? FOREGROUND_COLOUR,
    "center",
    "bold 14px",
  );
  if (rrMs !== null && line.pxPerSecond >= MIN_PX_PER_SECOND_FOR_RR) {
    drawText(context, rrMs.toFixed(0), timeToX(line, t - rrMs / 2000), 33, MUTED_COLOUR, "center");
  }
}

/** @param {CanvasRenderingContext2D} context @param {Signal | null} signal @param {TraceLine} line @param {number} lineWidth */
function drawTrace(context, signal, line, lineWidth) {
  const trace = signal?.traces.find(({ name }) => name === line.channel.name);
  if (!trace) return;
  const baseline = getBaselineY(line);
  const first = Math.max(0, Math.floor((line.from - trace.from) * trace.rate));
  const end = Math.min(trace.samples.length, (line.to - trace.from) * trace.rate + 1);
  const path = new Path2D();
  let gapFrom = null;
  for (let i = first; i < end; i++) {
    const sample = trace.samples[i];
    const x = timeToX(line, trace.from + i / trace.rate);
    if (sample === null) {
      gapFrom ??= x;
      continue;
    }
    const y = baseline - sample * line.gain * PX_PER_MM;
    if (gapFrom === null) path.lineTo(x, y);
    else path.moveTo(x, y);
    if (gapFrom !== null) drawGap(context, gapFrom, x, baseline);
    gapFrom = null;
  }
  if (gapFrom !== null) drawGap(context, gapFrom, timeToX(line, trace.from + end / trace.rate), baseline);
  context.strokeStyle = FOREGROUND_COLOUR;
  context.lineWidth = lineWidth;
  context.stroke(path);
}

/** Labels a gap, so that it is not misread as a flat line. @param {CanvasRenderingContext2D} context @param {number} from @param {number} to @param {number} y */
function drawGap(context, from, to, y) {
  if (to - from > 70) drawText(context, "no signal", (from + to) / 2, y, MUTED_COLOUR, "center");
}

/** Returns the gain, in mm per unit, at which an uncalibrated `trace` fits in `height`. @param {Trace | undefined} trace @param {number} height */
export function computeAutoGain(trace, height) {
  const peak = (trace?.samples ?? []).reduce((max, sample) => Math.max(max ?? 0, Math.abs(sample ?? 0)), 0);
  return (0.45 * height) / PX_PER_MM / (peak || 1);
}
