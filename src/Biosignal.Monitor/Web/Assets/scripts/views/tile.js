/** @import { Alert, LiveBed } from "../api.js" */
import { compareByUrgency, createBadge } from "../alarms/badge.js";
import { createElement, renderIfChanged, setDataAttribute, setText } from "../dom.js";
import { SweepTrace } from "../traces/sweep-trace.js";
import { formatInteger, formatTitle, getBedUrl } from "../words.js";
import { QualityMeter } from "./quality.js";

/** One bed in the ward view. */
export class Tile {
  sweepTrace = new SweepTrace();
  #header = createElement("div", "tile-head");
  #heartRate = createElement("output");
  #stage = createElement("span", "stage");
  #quality = new QualityMeter();

  /** @param {string} id */
  constructor(id) {
    this.id = id;
    this.#heartRate.ariaLive = "off";
    const rate = createElement("div", "rate", createElement("small", "", "HR"), this.#heartRate);
    const vitals = createElement("div", "tile-numbers", rate, this.#stage, this.#quality.root);
    this.root = createElement("a", "tile", this.#header, this.sweepTrace.root, vitals);
    this.root.href = getBedUrl(id);
    this.root.dataset.bed = id;
    this.clearReadings();
  }

  /** @param {Alert[]} alarms */
  showAlarms(alarms) {
    const [first] = alarms.toSorted(compareByUrgency);
    setDataAttribute(this.root, "priority", first?.priority);
    renderIfChanged(this.#header, [first, alarms.length], () => [
      createElement("span", "bed-name", this.id),
      first ? createBadge(first, alarms.length - 1) : "",
    ]);
  }

  /** @param {LiveBed} bed */
  showBed(bed) {
    this.sweepTrace.appendTrace(bed, bed.traces[0]);
    this.#showVitals(bed);
  }

  /** Resets the readings. An off-screen tile receives no frames and would otherwise reappear with stale data. */
  clearReadings() {
    this.sweepTrace.showOverlay("Waiting");
    this.#showVitals({ heartRate: null, sleep: null, quality: null });
  }

  /** @param {Pick<LiveBed, "heartRate" | "sleep" | "quality">} bed */
  #showVitals({ heartRate, sleep, quality }) {
    setText(this.#heartRate, formatInteger(heartRate));
    setText(this.#stage, sleep ? formatTitle(sleep) : "No stage");
    this.#stage.classList.toggle("muted", !sleep);
    this.#quality.showQuality(quality);
  }
}
