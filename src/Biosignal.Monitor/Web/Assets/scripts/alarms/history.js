/** @import { Alert } from "../api.js" */
import { getAlerts } from "../api.js";
import { createButton, createElement, renderIfChanged } from "../dom.js";
import { formatDateTime, formatDuration, getAlarmTitle, getErrorMessage } from "../words.js";
import { createBadge } from "./badge.js";
import { openStrip } from "./strip.js";

const REFRESH_MS = 3000;

// Each alarm produces up to three alerts.
const ALERTS_PER_PAGE = 250;
const MAX_ALERTS = 5000;

/** @param {Alert} alarm @param {string} search In lower case. */
export const matchesSearch = (alarm, search) =>
  `${alarm.bed} ${alarm.kind} ${getAlarmTitle(alarm.kind)}`.toLowerCase().includes(search);

/** Lists the stored alarms of one bed or all beds, newest first. Clicking a row opens its strip. */
export class AlarmHistory {
  #list = createElement("div", "history");
  #loadOlderButton = createButton("Show older alarms", () => {
    this.#limit += ALERTS_PER_PAGE;
    this.#loadAlerts();
  });
  root = createElement("div", "", this.#list, this.#loadOlderButton);
  #bed;
  #refreshTimer = setInterval(() => this.#loadAlerts(), REFRESH_MS);
  #limit = ALERTS_PER_PAGE;
  #search = "";
  /** Each alarm's alerts, oldest first. @type {Alert[][] | null} */
  #alarms = null;

  /** @param {string | null} bed */
  constructor(bed) {
    this.#bed = bed;
    this.#loadOlderButton.hidden = true;
    this.#loadAlerts();
  }

  /** @param {string} search */
  setFilter(search) {
    this.#search = search;
    this.#renderList();
  }

  close() {
    clearInterval(this.#refreshTimer);
  }

  async #loadAlerts() {
    try {
      const alerts = await getAlerts(this.#bed, this.#limit);
      /** @type {Map<string, Alert[]>} */
      const alarms = new Map();
      for (const alert of alerts.toReversed()) {
        const key = `${alert.bed}/${alert.id}`;
        alarms.set(key, [...(alarms.get(key) ?? []), alert]);
      }
      this.#alarms = [...alarms.values()].sort((first, second) => second[0].time.localeCompare(first[0].time));
      this.#loadOlderButton.hidden = alerts.length < this.#limit || this.#limit >= MAX_ALERTS;
      this.#renderList();
    } catch (error) {
      const text = `The history cannot be read: ${getErrorMessage(error)}`;
      renderIfChanged(this.#list, text, () => [createElement("p", "muted", text)]);
    }
  }

  #renderList() {
    const filtered = this.#alarms?.filter(([alarm]) => matchesSearch(alarm, this.#search));
    if (!filtered) return;
    renderIfChanged(this.#list, filtered, () =>
      filtered.length > 0 ? filtered.map(createHistoryRow) : [createElement("p", "muted", "No alarms.")],
    );
  }
}

/** @param {Alert[]} alerts The alerts of one alarm, oldest first. */
function createHistoryRow(alerts) {
  const [first] = alerts;
  const acknowledged = alerts.find((alert) => alert.state === "acknowledged");
  const cleared = alerts.find((alert) => alert.state === "cleared");
  const alarm = { ...first, state: (acknowledged ?? cleared ?? first).state };
  const row = createButton("", () => openStrip(alarm));
  row.dataset.key = `${alarm.bed}/${alarm.id}`;
  row.append(
    createElement("span", "muted", formatDateTime(alarm.time)),
    createElement("span", "", alarm.bed),
    createBadge(alarm),
    createElement("span", "", (acknowledged ?? first).message),
    createElement("span", "muted", cleared ? `lasted ${formatDuration(cleared.at - cleared.t)}` : "ongoing"),
  );
  return row;
}
