/** @import { RosterEntry } from "../api.js" */
import { createAlarmRow } from "../alarms/alarm-bar.js";
import { compareByUrgency } from "../alarms/badge.js";
import { AlarmHistory, matchesSearch } from "../alarms/history.js";
import { createElement, createPanel, renderIfChanged } from "../dom.js";

// A ward-wide failure raises an alarm on every bed. Alarms beyond this limit are reachable by search.
const MAX_ACTIVE_ROWS = 50;

/** Displays the active alarms and alarm history of all beds. */
export class AlarmsView {
  #activeList = createElement("div", "stack");
  #history = new AlarmHistory(null);

  constructor() {
    const [active, history] = [createPanel("Active alarms"), createPanel("Alarm history")];
    active.classList.add("stack");
    active.append(this.#activeList);
    history.append(this.#history.root);
    this.root = createElement("div", "stack", active, history);
  }

  getLiveRequest() {
    return { beds: [] };
  }

  /** @param {RosterEntry[]} roster @param {string} search */
  showRoster(roster, search) {
    const active = roster
      .flatMap((bed) => bed.alarms.filter((alarm) => matchesSearch(alarm, search)))
      .sort(compareByUrgency);
    renderIfChanged(this.#activeList, active, () => [
      ...active.slice(0, MAX_ACTIVE_ROWS).map((alarm) => createAlarmRow(alarm)),
      ...(active.length === 0 ? [createElement("p", "muted", "None.")] : []),
      ...(active.length > MAX_ACTIVE_ROWS
        ? [createElement("p", "muted", `And ${active.length - MAX_ACTIVE_ROWS} more.`)]
        : []),
    ]);
    this.#history.setFilter(search);
  }

  close() {
    this.#history.close();
  }
}
