/** @import { Alert } from "../api.js" */
import { getStrip } from "../api.js";
import { createButton, createElement, createReviewLink, fitCanvas, getColour, getElement } from "../dom.js";
import {
  computeAutoGain,
  drawBeats,
  drawSamples,
  formatCaption,
  getTraceColour,
  PX_PER_SECOND,
} from "../traces/paper.js";
import { SampleBuffer } from "../traces/sample-buffer.js";
import { formatDateTime, formatTime, getErrorMessage } from "../words.js";
import { createBadge } from "./badge.js";

const dialog = getElement("strip", HTMLDialogElement);

/** Opens a dialog with the signal around the onset of `alarm`, wrapped to the available width. @param {Alert} alarm */
export async function openStrip(alarm) {
  const title = createElement("h1", "", createBadge(alarm), `${alarm.bed} · ${formatDateTime(alarm.time)}`);
  title.id = "strip-title";
  const rows = createElement("div", "stack", "Loading…");
  const closeButton = createButton("Close", () => dialog.close());
  dialog.replaceChildren(
    createElement("div", "heading", title, createReviewLink("Review", alarm.bed, alarm.time), closeButton),
    createElement("p", "", alarm.message),
    rows,
  );
  dialog.showModal();
  try {
    drawRows(rows, await getStrip(alarm), alarm);
  } catch (error) {
    rows.replaceChildren(`No strip: ${getErrorMessage(error)}`);
  }
}

/** @param {HTMLElement} rows @param {Awaited<ReturnType<typeof getStrip>>} strip @param {Alert} alarm */
function drawRows(rows, { start, trace, otherLeads, beats }, alarm) {
  const leads = [trace, ...otherLeads].map((channel) => {
    const samples = new SampleBuffer(channel);
    samples.appendSamples(channel);
    return { channel, samples };
  });
  const { endSeconds } = leads[0].samples;
  const startSeconds = trace.index / trace.rate;
  /** @param {string} time */
  const toStreamSeconds = (time) => startSeconds + (Date.parse(time) - Date.parse(start)) / 1000;
  const timedBeats = beats.map((beat) => ({ ...beat, t: toStreamSeconds(beat.time) }));
  const rowSeconds = Math.max(1, Math.floor(rows.clientWidth / PX_PER_SECOND));
  const caption = createElement("p", "muted", "No signal was kept from before this alarm.");
  rows.replaceChildren(caption);

  // Pads the first row so that the onset is centred in a row.
  const onset = toStreamSeconds(alarm.time);
  const paddingSeconds = (((startSeconds - onset + rowSeconds / 2) % rowSeconds) + rowSeconds) % rowSeconds;
  for (let from = startSeconds - paddingSeconds; from < endSeconds - 1 / trace.rate; from += rowSeconds) {
    const row = createElement("div");
    caption.before(row);
    for (const { channel, samples } of leads) {
      const canvas = createElement("canvas", leads.length > 1 ? "paper one-of-several" : "paper");
      canvas.style.width = `${rowSeconds * PX_PER_SECOND}px`;
      canvas.role = "img";
      canvas.ariaLabel = `${channel.name} from ${formatTime(Date.parse(start) + (from - startSeconds) * 1000)}`;
      row.append(canvas);
      const { context, height } = fitCanvas(canvas);
      const gain = computeAutoGain(channel, samples.getPeakAmplitude(startSeconds, endSeconds), height);
      const viewport = { origin: from, from, to: from + rowSeconds, height, gain };
      drawOnset(context, (onset - from) * PX_PER_SECOND, height, getColour(alarm.priority));
      drawSamples(context, samples, viewport, getTraceColour(channel));
      if (channel === trace) drawBeats(context, timedBeats, viewport);
      context.fillStyle = getColour("muted");
      context.fillText(formatCaption(channel, gain), 6, height - 6);
    }
    caption.textContent = `25 mm/s · from ${formatTime(start)}`;
  }
}

/** @param {CanvasRenderingContext2D} context @param {number} x @param {number} height @param {string} markerColour */
function drawOnset(context, x, height, markerColour) {
  context.fillStyle = markerColour;
  context.fillRect(x - 1, 20, 2, height);
  context.fillText("onset", x + 5, height - 6);
}
