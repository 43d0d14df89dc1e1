import { createElement } from "../dom.js";
import { PX_PER_MM } from "../traces/paper.js";
import { drawText } from "./drawing.js";

const HEADING_PX = 44;

/** Returns a copy of `sourceCanvas` with `heading` above it. @param {HTMLCanvasElement} sourceCanvas @param {string[]} heading */
function renderPrintout(sourceCanvas, [title, detail]) {
  const scale = sourceCanvas.width / sourceCanvas.clientWidth;
  const printout = createElement("canvas", "printout");
  printout.width = sourceCanvas.width;
  printout.height = sourceCanvas.height + HEADING_PX * scale;
  const context = /** @type {CanvasRenderingContext2D} */ (printout.getContext("2d"));
  context.fillStyle = "#fff";
  context.fillRect(0, 0, printout.width, printout.height);
  context.drawImage(sourceCanvas, 0, HEADING_PX * scale);
  context.scale(scale, scale);
  drawText(context, title, 6, 18, "#000", "left", "bold 14px");
  drawText(context, detail, 6, 35, "#444");
  // Prints at physical scale if the page is wide enough.
  printout.style.width = `${sourceCanvas.clientWidth / PX_PER_MM}mm`;
  return printout;
}

/** @param {HTMLCanvasElement} sourceCanvas @param {string[]} heading */
export function saveStrip(sourceCanvas, heading) {
  const link = createElement("a");
  link.download = `${heading[0].replace(/[^\p{L}\p{N}]+/gu, "-")}.png`;
  link.href = renderPrintout(sourceCanvas, heading).toDataURL();
  link.click();
}

/** Appends the printout canvas, which is the only element that is printed. @param {HTMLCanvasElement} sourceCanvas @param {string[]} heading */
export function preparePrint(sourceCanvas, heading) {
  document.querySelector(".printout")?.remove();
  document.body.append(renderPrintout(sourceCanvas, heading));
}
