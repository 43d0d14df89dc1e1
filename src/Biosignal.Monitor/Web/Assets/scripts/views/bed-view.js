/** @import { LiveBed, RosterEntry } from "../api.js" */
import { createAlarmRow } from "../alarms/alarm-bar.js";
import { compareByUrgency } from "../alarms/badge.js";
import { AlarmHistory } from "../alarms/history.js";
import { BedControls } from "../controls/bed-controls.js";
import { createElement, createPanel, createReviewLink, renderIfChanged, setText } from "../dom.js";
import { formatDateTime, formatInteger } from "../words.js";
import { EpochPanels } from "./epoch-panels.js";
import { QualityMeter } from "./quality.js";
import { SignalPanel } from "./signal-panel.js";
import { TrendPanel } from "./trend-panel.js";

const REFRESH_MS = 5000;

// Keeps the trace on screen. Additional alarms appear in the history panel.
const MAX_ALARMS = 3;

/** @param {string} title @param {string} className @param {HTMLOutputElement} output @param {string} unit */
function createVitalPanel(title, className, output, unit) {
  output.ariaLabel = title;
  output.ariaLive = "off";
  return createElement(
    "section",
    `panel ${className}`,
    createElement("h2", "", title),
    output,
    createElement("span", "muted", unit),
  );
}

/** The detail view of one bed. */
export class BedView {
  #id;
  #summaryLabel = createElement("span", "muted");
  #quality = new QualityMeter();
  #alarms = createElement("div", "stack wide");
  #heartRate = createElement("output", "", formatInteger(null));
  #respirationRate = createElement("output", "", formatInteger(null));
  #signals = new SignalPanel();
  #epochs;
  #trends;
  #history;
  #controls;
  #refreshTimer = setInterval(() => {
    this.#epochs.refreshEpochs();
    this.#controls.refreshControlState();
  }, REFRESH_MS);

  /** @param {string} id */
  constructor(id) {
    this.#id = id;
    this.#epochs = new EpochPanels(id);
    this.#trends = new TrendPanel(id);
    this.#history = new AlarmHistory(id);
    this.#controls = new BedControls(id);
    const { heading, banners, panels } = this.#controls;
    const history = createPanel("Alarm history");
    history.append(this.#history.root);
    const numerics = createElement(
      "div",
      "numerics",
      createVitalPanel("Heart rate", "heart", this.#heartRate, "beats a minute"),
      createVitalPanel("Respiration", "breathing", this.#respirationRate, "from the ECG"),
    );
    this.root = createElement(
      "div",
      "bed",
      createElement(
        "div",
        "heading",
        createElement("h1", "", id),
        this.#summaryLabel,
        this.#quality.root,
        ...heading,
        createReviewLink("Review", id),
      ),
      this.#alarms,
      ...banners,
      createElement("div", "stack", this.#signals.root, this.#trends.root, history),
      createElement("div", "stack", numerics, this.#epochs.labels, this.#epochs.bands, ...panels),
    );
    this.#epochs.refreshEpochs();
  }

  getLiveRequest() {
    return { beds: [this.#id], detail: true };
  }

  /** @param {RosterEntry[]} roster */
  showRoster(roster) {
    const bed = roster.find((entry) => entry.id === this.#id);
    // The bar above already shows the ward's most urgent alarm.
    const [alarmInBar] = roster
      .flatMap((entry) => entry.alarms.filter((alarm) => alarm.state === "raised"))
      .sort(compareByUrgency);
    const alarms = (bed?.alarms ?? []).filter((alarm) => alarm !== alarmInBar).sort(compareByUrgency);
    const visibleAlarms = alarms.slice(0, MAX_ALARMS);
    renderIfChanged(this.#alarms, alarms, () =>
      visibleAlarms.map((alarm, i) =>
        createAlarmRow(alarm, i === visibleAlarms.length - 1 ? alarms.length - visibleAlarms.length : 0),
      ),
    );
    if (bed) return;
    this.#signals.showOverlay("No such bed");
    this.#showVitals({ heartRate: null, respirationRate: null, quality: null });
  }

  /** @param {LiveBed[]} beds */
  showBeds(beds) {
    const bed = beds.find((item) => item.id === this.#id);
    if (!bed) return;
    this.#signals.showBed(bed);
    this.#controls.showBed(bed);
    this.#showVitals(bed);
    this.#trends.refreshTrend(bed.seconds);
    const node = bed.node ? ` on ${bed.node}` : "";
    setText(this.#summaryLabel, `${bed.source}${node}${bed.start ? ` · since ${formatDateTime(bed.start)}` : ""}`);
  }

  /** @param {number} seconds */
  advanceSweep(seconds) {
    this.#signals.advanceSweep(seconds);
  }

  close() {
    clearInterval(this.#refreshTimer);
    for (const component of [this.#signals, this.#trends, this.#history]) component.close();
  }

  /** @param {Pick<LiveBed, "heartRate" | "respirationRate" | "quality">} bed */
  #showVitals({ heartRate, respirationRate, quality }) {
    setText(this.#heartRate, formatInteger(heartRate));
    setText(this.#respirationRate, formatInteger(respirationRate));
    this.#quality.showQuality(quality);
  }
}
