/** @import { Period } from "./api.js" */
/** @import { Point, Viewer } from "./viewer.js" */
import { getDragPeriod } from "./viewer.js";

// Movement tolerance for a tap.
const MAX_CLICK_PX = 4;

/**
 * Handles pointer input on the canvas: a drag applies the active tool; with no tool, it scrolls and a click selects.
 * @param {Viewer} viewer
 * @param {object} actions
 * @param {(seconds: number) => void} actions.scroll
 * @param {(steps: number) => void} actions.zoom
 * @param {(point: Point) => void} actions.selectPoint
 * @param {(period: Period) => void} actions.markArtefact
 */
export function attachPointerHandlers(viewer, { scroll, zoom, selectPoint, markArtefact }) {
  const { canvas, root } = viewer;
  /** @type {{ start: Point, x: number, movedPx: number } | null} */
  let dragState = null;

  canvas.addEventListener("pointerdown", (event) => {
    const start = viewer.getPointAt(event.offsetX, event.offsetY);
    if (event.button !== 0 || !start) return;
    canvas.setPointerCapture(event.pointerId);
    dragState = { start, x: event.offsetX, movedPx: 0 };
    viewer.drag = null;
  });

  canvas.addEventListener("pointermove", (event) => {
    const end = viewer.getPointAt(event.offsetX, event.offsetY);
    if (!dragState || !end) return;
    const { tool } = root.dataset;
    const stepPx = event.offsetX - dragState.x;
    dragState.x = event.offsetX;
    dragState.movedPx += Math.abs(stepPx);
    if (tool) {
      viewer.drag = { start: dragState.start, end, tool };
      viewer.drawSignal();
    } else if (dragState.movedPx > MAX_CLICK_PX) {
      scroll(-stepPx / end.line.pxPerSecond);
    }
  });

  canvas.addEventListener("pointerup", () => {
    if (!dragState) return;
    const isClick = dragState.movedPx <= MAX_CLICK_PX;
    if (viewer.drag?.tool === "artefact") {
      if (!isClick) markArtefact(getDragPeriod(viewer.drag));
      viewer.drag = null;
    } else if (isClick && !root.dataset.tool) {
      selectPoint(dragState.start);
    }
    dragState = null;
    viewer.drawSignal();
  });

  canvas.addEventListener("pointercancel", () => {
    dragState = null;
    viewer.drag = null;
    viewer.drawSignal();
  });

  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const { from, to } = viewer.period;
      if (event.ctrlKey) zoom(-Math.sign(event.deltaY));
      else scroll(((event.deltaX + event.deltaY) * (to - from)) / canvas.clientWidth);
    },
    { passive: false },
  );
}
