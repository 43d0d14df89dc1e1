/** @import { Findings, Group } from "./api.js" */
/** @import { Clock } from "./clock.js" */
import { createButton, createElement, fitCanvas, getColour, getElement, renderIfChanged } from "../dom.js";
import { formatDuration } from "../words.js";

export const BEAT_LABELS = new Map([
  ["N", "Normal"],
  ["L", "Left bundle branch block"],
  ["R", "Right bundle branch block"],
  ["S", "Supraventricular ectopic"],
  ["V", "Ventricular ectopic"],
  ["F", "Fusion"],
  ["Q", "Paced or unclassified"],
]);

/** @param {number} count @param {string} noun */
export const formatCount = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} name @param {string} text @param {() => void} onClick */
function createLabelledButton(name, text, onClick) {
  const button = createElement("button", "", text);
  button.type = "button";
  button.ariaLabel = name;
  button.dataset.key = name;
  // Unlike `createButton`, handles every click of a double click, because stepping is repeated rapidly.
  button.addEventListener("click", onClick);
  return button;
}

/** @param {Findings["events"]} events @param {string} selectedKind @param {(kind: string, direction: number) => void} onStep */
export function showEvents(events, selectedKind, onStep) {
  renderIfChanged(getElement("events", HTMLElement), [events, selectedKind], () =>
    events.map(({ id, name, count }) => {
      const kindButton = createLabelledButton(`${name}: ${count}`, "", () => onStep(id, 0));
      kindButton.append(createElement("span", "", name), createElement("span", "", count.toLocaleString("en")));
      kindButton.ariaPressed = String(id === selectedKind);
      const previous = createLabelledButton(`Previous: ${name}`, "‹", () => onStep(id, -1));
      return createElement(
        "div",
        "event",
        kindButton,
        previous,
        createLabelledButton(`Next: ${name}`, "›", () => onStep(id, 1)),
      );
    }),
  );
}

/** @param {Findings | null} findings @param {Clock} clock @param {(t: number) => void} onSeek */
export function showEdits(findings, clock, onSeek) {
  const rows = (findings?.edits ?? []).toReversed().map(({ t, by, label, beats, seconds = 0 }) => {
    const row = createButton("", () => onSeek(t));
    const description = beats ? `${formatCount(beats, "beat")} to ${label}` : `Artefact, ${formatDuration(seconds)}`;
    row.append(
      createElement("span", "", description),
      createElement("span", "muted", `${by ? `${by} · ` : ""}${clock.formatTime(t)}`),
    );
    return row;
  });
  getElement("edits", HTMLElement).replaceChildren(
    ...(rows.length > 0 ? rows : [createElement("p", "muted", "None.")]),
  );
  getElement("undo", HTMLButtonElement).disabled = rows.length === 0;
}

/**
 * @param {Group[]} groups
 * @param {string} selectedKind
 * @param {(kind: string, direction: number) => void} onStep
 * @param {(group: number, label: string) => void} onRelabel
 */
export function showGroups(groups, selectedKind, onStep, onRelabel) {
  getElement("groups-panel", HTMLElement).hidden = groups.length === 0;
  const sorted = groups.toSorted((first, second) => second.count - first.count);
  const root = getElement("groups", HTMLElement);
  renderIfChanged(root, [sorted, selectedKind], () =>
    sorted.map((group) => {
      const name = `${formatCount(group.count, "beat")} labelled ${group.label}`;
      const templateButton = createLabelledButton(`Next of ${name}`, "", () => onStep(`group-${group.id}`, 0));
      templateButton.append(group.mixed ? "Mixed shapes" : createElement("canvas"));
      templateButton.ariaPressed = String(selectedKind === `group-${group.id}`);
      const labels = createElement("select", "", ...[...BEAT_LABELS.keys()].map((label) => new Option(label)));
      labels.value = group.label;
      labels.ariaLabel = `Relabel ${name}`;
      labels.addEventListener("change", () => onRelabel(group.id, labels.value));
      const edited = group.edited > 0 ? createElement("small", "", "edited") : "";
      return createElement(
        "div",
        "group",
        templateButton,
        labels,
        createElement("span", "", formatCount(group.count, "beat"), edited),
      );
    }),
  );

  // All groups use a common scale, so that amplitudes are comparable.
  const peak = Math.max(
    ...(sorted
      .find(({ mixed }) => !mixed)
      ?.leads.flat()
      .map(Math.abs) ?? []),
    1e-6,
  );
  for (const [i, group] of sorted.entries()) {
    const canvas = root.children[i].querySelector("canvas");
    if (canvas) drawTemplate(canvas, group, Math.max(peak, ...group.leads.flat().map(Math.abs)));
  }
}

/** Draws a group's template with its leads side by side. @param {HTMLCanvasElement} canvas @param {Group} group @param {number} peak */
function drawTemplate(canvas, { leads, label }, peak) {
  const { context, width, height } = fitCanvas(canvas);
  const leadWidth = width / leads.length;
  for (const [lead, points] of leads.entries()) {
    const path = new Path2D();
    for (const [i, point] of points.entries()) {
      path.lineTo(lead * leadWidth + 3 + (i * (leadWidth - 6)) / points.length, height * (0.5 - (0.45 * point) / peak));
    }
    context.strokeStyle = getColour("VF".includes(label) ? "ectopic" : label === "S" ? "sleep" : "ecg");
    context.lineWidth = 1.4;
    context.stroke(path);
  }
}
