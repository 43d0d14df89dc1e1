/** @import { Epoch, Classification } from "../api.js" */
import { getBed } from "../api.js";
import { createElement, createPanel, renderIfChanged, setText } from "../dom.js";
import { formatPercent, formatTime, formatTitle, formatWithheldReason, getErrorMessage } from "../words.js";

const BANDS = ["delta", "theta", "alpha", "beta", "gamma"];
const ECG_MEASUREMENTS = [
  { name: "PR", feature: "prMs", unit: "ms", decimals: 0 },
  { name: "QT", feature: "qtMs", unit: "ms", decimals: 0 },
  { name: "QTc", feature: "qtcMs", unit: "ms", decimals: 0 },
  { name: "ST", feature: "stMv", unit: "mV", decimals: 2 },
];

/** Displays each channel's latest epoch: labels with explanations, ECG intervals and EEG band powers. */
export class EpochPanels {
  #bed;
  #timeLabel = createElement("span", "muted");
  #resultList = createElement("div");
  labels = createPanel("Latest epoch", this.#timeLabel);
  bands = createElement("div", "stack");

  /** @param {string} bed */
  constructor(bed) {
    this.#bed = bed;
    this.labels.append(this.#resultList);
  }

  async refreshEpochs() {
    try {
      const { epochs, receiving } = await getBed(this.#bed);
      this.#renderEpochs(receiving ? epochs : [], receiving ? "The first comes after 30 s of signal." : "No data.");
    } catch (error) {
      this.#renderEpochs([], getErrorMessage(error));
    }
  }

  /** @param {Epoch[]} epochs @param {string} emptyText */
  #renderEpochs(epochs, emptyText) {
    setText(this.#timeLabel, epochs[0] ? `30 s from ${formatTime(epochs[0].time)}` : "");
    renderIfChanged(this.#resultList, [epochs, emptyText], () =>
      epochs.length > 0 ? epochs.flatMap(createEpochRows) : [createElement("p", "muted", emptyText)],
    );
    renderIfChanged(this.bands, epochs, () => epochs.filter((epoch) => epoch.kind === "eeg").map(createBandPanel));
  }
}

/** @param {Epoch} epoch */
function createEpochRows({ labels, withheld = {}, features, channel, kind }) {
  const rows = Object.entries(labels).map(([task, classification]) =>
    createClassificationRow(kind === "eeg" ? channel : formatTitle(task), classification),
  );
  for (const [subject, reason] of Object.entries(withheld))
    rows.push(createUnavailableRow(formatTitle(subject), formatWithheldReason(reason)));
  if (kind === "ecg")
    rows.push(
      ...ECG_MEASUREMENTS.map((measurement) =>
        createMeasurementRow(measurement, features[measurement.feature] ?? null),
      ),
    );
  return rows.length > 0 ? rows : [createUnavailableRow(channel, "Not classified")];
}

/** @param {string} name @param {string} reason */
function createUnavailableRow(name, reason) {
  return createElement("div", "verdict muted", createElement("span", "", name), reason);
}

/** @param {(typeof ECG_MEASUREMENTS)[number]} wave @param {number | null} value */
function createMeasurementRow({ name, unit, decimals }, value) {
  if (value === null) return createUnavailableRow(name, "Not measurable");
  // Rounds first, so that a small negative value is not formatted as "-0.00".
  const text = `${Number(value.toFixed(decimals)).toFixed(decimals)} ${unit}`;
  return createElement("div", "verdict", createElement("span", "muted", name), createElement("strong", "", text));
}

/** @param {string} task @param {Classification} classification */
function createClassificationRow(task, { label, confidence, model, prototype, decidedBy }) {
  const confidenceLabel = createElement("span", "", formatPercent(confidence));
  confidenceLabel.title = `Confidence of the model ${model}`;
  const row = createElement(
    "div",
    "verdict",
    createElement("span", "muted", task),
    createElement("strong", "", formatTitle(label)),
    confidenceLabel,
  );
  if (prototype !== undefined) {
    const reasons = decidedBy?.length ? `, decided by ${decidedBy.join(", ")}` : "";
    row.append(createElement("small", "muted", `Nearest prototype ${prototype}${reasons}`));
  }
  return row;
}

/** @param {Epoch} epoch */
function createBandPanel({ channel, features }) {
  const panel = createPanel(`Band power · ${channel}`);
  for (const band of BANDS) {
    const relativePower = features[`${band}Relative`] ?? null;
    const power = features[`${band}Power`] ?? null;
    const bar = createElement("span", "band-bar");
    bar.style.setProperty("--share", formatPercent(relativePower ?? 0));
    panel.append(
      createElement(
        "div",
        "band",
        createElement("span", "", formatTitle(band)),
        bar,
        createElement("span", "", relativePower === null ? "– –" : formatPercent(relativePower)),
        createElement("span", "muted", power === null ? "" : `${power.toFixed(power < 100 ? 1 : 0)} µV²`),
      ),
    );
  }
  return panel;
}
