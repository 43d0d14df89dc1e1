import { createButton, createElement, createSelect, getElement, renderIfChanged, setDataAttribute } from "../dom.js";
import { listRecordings } from "./api.js";
import { GAINS, ReviewController, SPEEDS, showError } from "./controller.js";
import { BEAT_LABELS } from "./panels.js";
import { attachPointerHandlers } from "./pointer.js";
import { preparePrint, saveStrip } from "./printout.js";

const REPORT_FILE = "report.html";
const BEAT_HIT_RADIUS_PX = 30;

const recordings = getElement("recordings", HTMLSelectElement);
const subject = getElement("subject", HTMLInputElement);
const controller = new ReviewController(showControls);
const { viewer, position } = controller;

async function openFromUrl() {
  const parameters = new URLSearchParams(location.hash.slice(1));
  const list = await listRecordings();
  const name = parameters.get("recording") ?? list.recordings[0];
  if (name === undefined) throw new Error("nothing has been recorded yet.");
  recordings.replaceChildren(...[...new Set([...list.recordings, name])].map((item) => new Option(item, item)));
  recordings.value = name;
  if (name !== controller.name) subject.value = list.subject ?? "";
  document.title = `${name} · Review`;
  await controller.openRecording(name, parameters, list.live);
}

function showControls() {
  const { view, speed, gain, lead } = position;
  const { channels = [], findings = null, outdated = false } = controller.recording ?? {};
  if (view !== "strip" && viewer.root.dataset.tool === "calipers") setDataAttribute(viewer.root, "tool", undefined);
  for (const item of ["strip", "disclosure"])
    getElement(`view-${item}`, HTMLElement).ariaPressed = String(item === view);
  for (const tool of ["calipers", "artefact"]) {
    getElement(`tool-${tool}`, HTMLElement).ariaPressed = String(tool === viewer.root.dataset.tool);
  }
  getElement("refresh", HTMLElement).hidden = !(outdated && findings);

  const names = channels.map(({ name }) => name);
  const isEeg = channels.length > 0 && channels.every(({ kind }) => kind === "eeg");
  renderIfChanged(getElement("scales", HTMLElement), [view, speed, gain, lead, names], () => [
    view === "strip"
      ? createSelect(
          "Speed",
          SPEEDS.map((item) => [item, `${item} mm/s`]),
          speed,
          (speed) => controller.updatePosition({ speed }),
        )
      : createSelect("Channel", [...names.entries()], names.indexOf(lead), (i) =>
          controller.updatePosition({ lead: names[i] }),
        ),
    createSelect(
      "Gain",
      GAINS.map((item) => [
        item,
        view !== "strip" ? `× ${item / 10}` : isEeg ? `${100 / item} µV/mm` : `${item} mm/mV`,
      ]),
      gain,
      (gain) => controller.updatePosition({ gain }),
    ),
  ]);

  const report = getElement("report", HTMLAnchorElement);
  report.href = controller.api.getFileUrl(REPORT_FILE, subject.value);
  report.hidden = !findings;
  getElement("exports", HTMLElement).hidden = !findings;
  renderIfChanged(getElement("files", HTMLElement), [report.href, findings?.files], () =>
    (findings?.files ?? []).map((file) => {
      const link = createElement("a", "", file);
      link.href = controller.api.getFileUrl(file, subject.value);
      link.download = file;
      return link;
    }),
  );
}

/** Activates `tool`, or deactivates it if it is already active. @param {string} [tool] */
function toggleTool(tool) {
  setDataAttribute(viewer.root, "tool", viewer.root.dataset.tool === tool ? undefined : tool);
  viewer.drag = null;
  controller.updatePosition(tool === "calipers" ? { view: "strip" } : {});
}

/** @param {number} pages */
function scrollPages(pages) {
  const { from, to } = viewer.period;
  controller.scrollBy(pages * (to - from));
}

/** @param {number} steps */
const changeZoom = (steps) =>
  controller.updatePosition({ speed: SPEEDS[SPEEDS.indexOf(position.speed) + steps] ?? position.speed });

/** @param {number} steps */
function changeKind(steps) {
  const kinds = controller.recording?.findings?.events.map(({ id }) => id) ?? [];
  controller.selectKind(kinds[kinds.indexOf(controller.kind) + steps] ?? controller.kind);
}

/** @param {string} label */
function relabelBeat(label) {
  const beat = viewer.selectedBeat;
  const isVisible = !getElement("beat-labels", HTMLElement).hidden;
  if (beat && isVisible && beat.label !== label) controller.applyAction("edits", { beat: beat.t, label });
}

function formatHeading() {
  const { clock, name } = controller;
  const scale = position.view === "strip" ? `${position.speed} mm/s, squares of 1 and 5 mm` : "a minute a line";
  const edited = controller.recording?.findings?.editCount ? " · * edited" : "";
  return [
    [subject.value, name, clock.formatDateTime(viewer.period.from)].filter(Boolean).join(" · "),
    `Not a medical device · ${scale} · 0.5–40 Hz · ${clock.zoneName}${edited}`,
  ];
}

const undoEdit = () => getElement("undo", HTMLButtonElement).disabled || controller.applyAction("undo");

/** @type {Record<string, () => unknown>} */
const CLICK_HANDLERS = {
  back: () => scrollPages(-0.9),
  forward: () => scrollPages(0.9),
  "view-strip": () => controller.updatePosition({ view: "strip" }),
  "view-disclosure": () => controller.updatePosition({ view: "disclosure" }),
  "tool-calipers": () => toggleTool("calipers"),
  "tool-artefact": () => toggleTool("artefact"),
  save: () => saveStrip(viewer.canvas, formatHeading()),
  print: () => print(),
  refresh: () => controller.refreshAnalysis(),
  undo: undoEdit,
};

/** Handlers that also run on key auto-repeat. @type {Map<string, () => unknown>} */
const REPEATABLE_KEY_HANDLERS = new Map(
  Object.entries({
    arrowleft: () => scrollPages(-0.25),
    arrowright: () => scrollPages(0.25),
    pageup: CLICK_HANDLERS.back,
    pagedown: CLICK_HANDLERS.forward,
    home: () => controller.updatePosition({ at: 0 }),
    end: () => controller.updatePosition({ at: Number.POSITIVE_INFINITY }),
    arrowup: () => changeKind(-1),
    arrowdown: () => changeKind(1),
    ",": () => controller.stepToEvent(controller.kind, -1),
    ".": () => controller.stepToEvent(controller.kind, 1),
    "+": () => changeZoom(1),
    "=": () => changeZoom(1),
    "-": () => changeZoom(-1),
  }),
);

/** @type {Map<string, () => unknown>} */
const NON_REPEATING_KEY_HANDLERS = new Map(
  Object.entries({
    d: () => controller.updatePosition({ view: position.view === "strip" ? "disclosure" : "strip" }),
    c: CLICK_HANDLERS["tool-calipers"],
    x: CLICK_HANDLERS["tool-artefact"],
    u: undoEdit,
    escape: () => toggleTool(),
  }),
);

for (const [label, description] of BEAT_LABELS) {
  const labelButton = createButton(label, () => relabelBeat(label));
  labelButton.title = description;
  labelButton.ariaLabel = `Relabel this beat as ${label}`;
  getElement("beat-labels", HTMLElement).append(labelButton);
  NON_REPEATING_KEY_HANDLERS.set(label.toLowerCase(), () => relabelBeat(label));
}
for (const [id, handler] of Object.entries(CLICK_HANDLERS))
  getElement(id, HTMLElement).addEventListener("click", handler);

addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  const handler = REPEATABLE_KEY_HANDLERS.get(key) ?? (event.repeat ? undefined : NON_REPEATING_KEY_HANDLERS.get(key));
  if (handler) event.preventDefault();
  handler?.();
});
attachPointerHandlers(viewer, {
  scroll: (seconds) => controller.scrollBy(seconds),
  zoom: changeZoom,
  selectPoint: ({ t, line }) => {
    viewer.selectedTime = viewer.findNearestBeat(t, BEAT_HIT_RADIUS_PX / line.pxPerSecond)?.t ?? null;
    if (position.view !== "strip") controller.updatePosition({ at: t, view: "strip" });
  },
  markArtefact: (period) => controller.applyAction("edits", period),
});
subject.addEventListener("input", showControls);
recordings.addEventListener("change", () => {
  location.hash = String(new URLSearchParams({ recording: recordings.value }));
  recordings.blur();
});
addEventListener("beforeprint", () => preparePrint(viewer.canvas, formatHeading()));
addEventListener("hashchange", () => openFromUrl().catch(showError));
openFromUrl().catch(showError);
