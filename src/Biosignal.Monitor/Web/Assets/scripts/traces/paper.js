/** @import { Beat, Channel } from "../api.js" */
/** @import { SampleBuffer } from "./sample-buffer.js" */
import { getColour } from "../dom.js";

/**
 * The signal segment mapped to a canvas. Times are stream seconds; `origin` is the time at the left edge.
 * @typedef {{ origin: number, from: number, to: number, height: number, gain: number }} Viewport
 */

// The physical pixel size is unavailable. This value is exact at 102 ppi and aligns the grid to pixels.
export const PX_PER_MM = 4;
export const PX_PER_SECOND = 25 * PX_PER_MM;

/** Standard gains in mm per unit, descending. The maximum prevents amplifying the noise of a flat line. */
const GAINS = new Map([
  ["mV", [10, 5, 2.5, 1.25]],
  ["uV", [1 / 7, 1 / 10, 1 / 20, 1 / 50, 1 / 100, 1 / 200]],
]);

const TRACE_COLOURS = {
  ecg: getColour("ecg"),
  eeg: getColour("eeg"),
  normal: getColour("muted"),
  ectopic: getColour("ectopic"),
};

/** @param {Channel} channel */
export const getTraceColour = (channel) => (channel.kind === "eeg" ? TRACE_COLOURS.eeg : TRACE_COLOURS.ecg);

/** Returns the gain, in mm per unit, at which `peak` fits in `height`. @param {Channel} channel @param {number} peak @param {number} height */
export function computeAutoGain(channel, peak, height) {
  const availableMm = (0.55 * height) / PX_PER_MM;
  const standardGains = GAINS.get(channel.unit);
  if (!standardGains) return (0.7 * availableMm) / (peak || 1);
  return standardGains.find((gain) => gain * peak <= availableMm) ?? Math.min(...standardGains);
}

/** @param {Omit<Channel, "rate">} channel @param {number} gain */
export function formatCaption({ name, kind, unit }, gain) {
  if (kind === "rr") return `${name} · beat times only`;
  if (unit === "mV") return `${name} · ${gain} mm/mV`;
  return unit === "uV" ? `${name} · ${Math.round(1 / gain)} µV/mm` : `${name} · uncalibrated`;
}

/** @param {CanvasRenderingContext2D} context @param {SampleBuffer} samples @param {Viewport} viewport @param {string} colour */
export function drawSamples(context, samples, { origin, from, to, height, gain }, colour) {
  // The ECG baseline is below centre, because most R waves are positive.
  const baseline = height * (colour === TRACE_COLOURS.eeg ? 0.5 : 0.6);
  let hasPreviousPoint = false;
  context.beginPath();
  for (let i = Math.floor(from * samples.rate); i <= to * samples.rate; i++) {
    const y = Math.min(Math.max(baseline - samples.getSample(i) * gain * PX_PER_MM, 1), height - 1);
    const x = (i / samples.rate - origin) * PX_PER_SECOND;
    if (hasPreviousPoint) context.lineTo(x, y);
    else context.moveTo(x, y);
    // The canvas ignores NaN coordinates, so the next sample must start a new subpath.
    hasPreviousPoint = !Number.isNaN(y);
  }
  context.strokeStyle = colour;
  context.lineWidth = colour === TRACE_COLOURS.eeg ? 1.1 : 1.6;
  context.stroke();
}

/** @param {CanvasRenderingContext2D} context @param {Iterable<Beat>} beats @param {Viewport} viewport */
export function drawBeats(context, beats, { origin, from, to }) {
  context.save();
  context.font = context.font.replace(/^.*?px/, "bold 13px");
  context.textAlign = "center";
  for (const { t, label } of beats) {
    if (t < from || t > to) continue;
    context.fillStyle = "VSF".includes(label) ? TRACE_COLOURS.ectopic : TRACE_COLOURS.normal;
    context.fillText(label, (t - origin) * PX_PER_SECOND, 15);
  }
  context.restore();
}
