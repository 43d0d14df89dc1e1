/**
 * @import { LiveBed } from "../api.js"
 * @import { BedControlState } from "./api.js"
 */
import {
  createButton,
  createElement,
  createPanel,
  createReviewLink,
  createSelect,
  renderIfChanged,
  setText,
} from "../dom.js";
import { formatDateTime, formatDuration, formatTime } from "../words.js";
import { acknowledgeAllAlarms, beginStandby, dischargePatient, endStandby, getControl } from "./api.js";
import { LimitsPanel } from "./limits-panel.js";
import { ReplayBar } from "./replay-bar.js";
import { RequestErrorLabel } from "./request-error-label.js";

const STANDBY_MINUTES = [5, 15, 30, 60, 120, 240];
const MAX_LOG_ENTRIES = 5;

/** The controls that modify a bed, exposed as elements for `BedView` to lay out. */
export class BedControls {
  #bed;
  #errorLabel = new RequestErrorLabel();
  #bannerErrorLabel = new RequestErrorLabel();
  #standbyText = createElement("strong");
  #changeLog = createElement("div", "changes");
  #replayBar;
  #limitsPanel;
  #standbyBanner;
  #acknowledgeAllButton;

  /** @param {string} bed */
  constructor(bed) {
    this.#bed = bed;
    this.#replayBar = new ReplayBar(bed);
    this.#limitsPanel = new LimitsPanel(bed, (control) => this.#showControl(control));
    const resumeButton = createButton("Resume monitoring", () =>
      this.#trackRequest(endStandby(bed), this.#bannerErrorLabel),
    );
    this.#standbyBanner = createElement("div", "panel standby", this.#standbyText, resumeButton);
    this.#standbyBanner.hidden = true;
    this.#acknowledgeAllButton = createButton("Acknowledge all", () =>
      this.#bannerErrorLabel.trackRequest(acknowledgeAllAlarms(bed)),
    );
    this.#acknowledgeAllButton.hidden = true;

    const patientPanel = createPanel("Standby and discharge");
    patientPanel.classList.add("stack");
    patientPanel.append(this.#createStandbyRow(), this.#createDischargeRow(), this.#errorLabel.root, this.#changeLog);
    this.heading = [this.#bannerErrorLabel.root, this.#acknowledgeAllButton];
    this.banners = [this.#standbyBanner, this.#replayBar.root];
    this.panels = [this.#limitsPanel.root, patientPanel];
    this.refreshControlState();
  }

  /** @param {LiveBed} bed */
  showBed({ standby, replay, alarms }) {
    this.#replayBar.showReplayState(replay);
    this.#standbyBanner.hidden = !standby;
    if (standby) {
      setText(this.#standbyText, `Standby: not monitored until ${formatTime(standby.until)}, set by ${standby.by}`);
    }
    this.#acknowledgeAllButton.hidden = alarms.filter((alarm) => alarm.state === "raised").length < 2;
  }

  /** Reloads the control state. Ignores errors: other components report a missing bed or an unreachable monitor. */
  async refreshControlState() {
    const control = await getControl(this.#bed).catch(() => null);
    if (control) this.#showControl(control);
  }

  #createStandbyRow() {
    const minutesSelect = createSelect(
      "Length of the standby",
      STANDBY_MINUTES.map((optionMinutes) => [optionMinutes, formatDuration(optionMinutes * 60)]),
      15,
      () => {},
    );
    const beginButton = createButton("Begin standby", () =>
      this.#trackRequest(beginStandby(this.#bed, Number(minutesSelect.value))),
    );
    return createElement("div", "actions", minutesSelect, beginButton);
  }

  /** Confirms inline, because `window.confirm` would block trace rendering and alarm audio. */
  #createDischargeRow() {
    /** @param {boolean} isConfirming */
    const setConfirming = (isConfirming) => {
      confirmation.hidden = !isConfirming;
      beginButton.hidden = isConfirming;
    };
    const beginButton = createButton("Discharge…", () => setConfirming(true));
    const confirmButton = createButton("Yes, discharge", () => {
      setConfirming(false);
      this.#trackRequest(dischargePatient(this.#bed));
    });
    const warning = createElement("p", "", "End this patient's alarms, and set their history and recordings aside?");
    const cancelButton = createButton("Cancel", () => setConfirming(false));
    const confirmation = createElement("div", "actions", warning, confirmButton, cancelButton);
    setConfirming(false);
    return createElement("div", "actions", beginButton, confirmation);
  }

  /** @param {Promise<BedControlState>} pendingRequest */
  #trackRequest(pendingRequest, errorLabel = this.#errorLabel) {
    errorLabel.trackRequest(pendingRequest.then((control) => this.#showControl(control)));
  }

  /** @param {BedControlState} control */
  #showControl(control) {
    this.#limitsPanel.showLimits(control);
    renderIfChanged(this.#changeLog, control, () => [
      ...control.changes
        .slice(0, MAX_LOG_ENTRIES)
        .map(({ time, by, what }) => createElement("p", "muted", `${formatDateTime(time)} · ${by} ${what}`)),
      ...control.discharges
        .slice(0, MAX_LOG_ENTRIES)
        .map(({ time, name }) => createReviewLink(`Review the stay until ${formatDateTime(time)}`, name)),
    ]);
  }
}
