/** @import { LiveBed } from "../api.js" */
import { getBeats } from "../api.js";
import { createElement, createPanel, createSelect } from "../dom.js";
import { SweepTrace } from "../traces/sweep-trace.js";
import { formatNoSignalReason } from "../words.js";

const STANDARD_GAIN = 10;

// Beats are persisted within about two seconds.
const STORE_DELAY_MS = 2500;

/** Displays a bed's live traces. Cardiac channels have a millimetre grid and beat labels. */
export class SignalPanel {
  #traceContainer = createElement("div", "lanes");
  /** @type {SweepTrace[]} */
  #sweepTraces = [];
  #layoutKey = "";
  #gain = STANDARD_GAIN;
  #storeTimer = 0;
  #gainSelect = createSelect(
    "ECG gain",
    [2.5, 5, 10, 20, 40].map((gain) => [gain, `${gain} mm/mV`]),
    STANDARD_GAIN,
    (gain) => {
      this.#gain = gain;
      for (const sweepTrace of this.#sweepTraces) sweepTrace.setFixedGain(gain);
    },
  );

  constructor() {
    this.root = createPanel("Signals · 25 mm/s", this.#gainSelect);
    this.root.classList.add("signals", "stack");
    this.root.append(this.#traceContainer);
    this.showOverlay("Waiting");
  }

  /** @param {string} reason */
  showOverlay(reason) {
    this.#applyLayout("", [true]);
    this.#sweepTraces[0].showOverlay(reason);
  }

  /** @param {LiveBed} bed */
  showBed(bed) {
    const [first] = bed.traces;
    if (!first) {
      this.showOverlay(formatNoSignalReason(bed));
      return;
    }

    const layoutKey = [bed.stream, ...bed.traces.map((trace) => trace.name)].join("/");
    const isNewLayout = layoutKey !== this.#layoutKey;
    const gridFlags = bed.traces.map((trace) => trace.kind !== "eeg");
    if (isNewLayout) this.#applyLayout(layoutKey, gridFlags);
    for (const [i, trace] of bed.traces.entries()) this.#sweepTraces[i].appendTrace(bed, trace);
    this.#gainSelect.hidden = !bed.traces.some((trace) => trace.unit === "mV");
    if (first.kind === "eeg") return;

    this.#sweepTraces[0].addBeatLabels(bed.beats);
    if (isNewLayout) {
      this.#loadStoredBeatLabels(bed);
      this.#storeTimer = setTimeout(() => this.#loadStoredBeatLabels(bed), STORE_DELAY_MS);
    }
  }

  /** @param {number} seconds */
  advanceSweep(seconds) {
    for (const sweepTrace of this.#sweepTraces) sweepTrace.advanceSweep(seconds);
  }

  close() {
    clearTimeout(this.#storeTimer);
    for (const sweepTrace of this.#sweepTraces) sweepTrace.close();
  }

  /** @param {string} layoutKey @param {boolean[]} gridFlags */
  #applyLayout(layoutKey, gridFlags) {
    if (layoutKey === this.#layoutKey && this.#sweepTraces.length > 0) return;
    this.close();
    this.#layoutKey = layoutKey;
    this.#sweepTraces = gridFlags.map((hasGrid) => {
      const sweepTrace = new SweepTrace();
      sweepTrace.root.classList.toggle("paper", hasGrid);
      sweepTrace.setFixedGain(this.#gain);
      return sweepTrace;
    });
    this.#traceContainer.replaceChildren(...this.#sweepTraces.map((sweepTrace) => sweepTrace.root));
  }

  /** Loads stored labels for samples that precede the opening of the view. Ignores request errors. @param {LiveBed} bed */
  async #loadStoredBeatLabels({ id, start }) {
    const [sweepTrace] = this.#sweepTraces;
    const beats = await getBeats(id).catch(() => []);
    sweepTrace.addBeatLabels(beats.filter((beat) => start !== null && beat.time >= start));
  }
}
