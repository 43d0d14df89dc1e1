/** @import { Recording, Signal } from "./api.js" */
/** @import { Position } from "./viewer.js" */
import { HttpError } from "../api.js";
import { createElement, getElement, renderIfChanged, setText } from "../dom.js";
import { formatInteger, formatPercent, getErrorMessage } from "../words.js";
import { RecordingApi } from "./api.js";
import { Clock, formatElapsed } from "./clock.js";
import { Overview } from "./overview.js";
import { BEAT_LABELS, formatCount, showEdits, showEvents, showGroups } from "./panels.js";
import { STANDARD_GAIN, Viewer } from "./viewer.js";

export const SPEEDS = [6.25, 12.5, 25, 50, 100];
export const GAINS = [2.5, 5, 10, 20, 40];

const POLL_INTERVAL_MS = 300;

// Browsers rate-limit `history.replaceState`.
const URL_UPDATE_DELAY_MS = 150;

// An outdated recording shorter than this is reanalysed automatically, which takes 1 to 2 s.
const MAX_AUTO_REFRESH_SECONDS = 4 * 3600;

/** @param {...(Node | string)} parts */
const showNotice = (...parts) => getElement("notice", HTMLElement).replaceChildren(...parts);

/** @param {unknown} error */
export function showError(error) {
  if (!(error instanceof HttpError && error.status === 401)) return showNotice(`Not done: ${getErrorMessage(error)}`);
  const link = createElement("a", "", "Sign in");
  link.href = "login";
  link.target = "_blank";
  showNotice(link, ", then come back to this tab.");
  addEventListener("focus", () => location.reload(), { once: true });
}

/** Owns the current recording and view position, and renders the page's components from them. */
export class ReviewController {
  name = "";
  /** @type {Position} */
  position = { at: 0, view: "strip", speed: 25, gain: STANDARD_GAIN, lead: "" };
  /** The event kind that keyboard navigation steps through. */
  kind = "";
  /** @type {Recording | null} */
  recording = null;
  clock = new Clock({ start: null, zone: "UTC", hasZone: false });
  api = new RecordingApi("");
  viewer = new Viewer((signal) => this.#showReadings(signal), showError);
  #overview = new Overview((at) => this.updatePosition({ at }));
  #urlUpdateTimer = 0;
  #pollTimer = 0;
  #isLoading = false;
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** @param {string} name @param {URLSearchParams} parameters @param {boolean} isLive */
  async openRecording(name, parameters, isLive) {
    clearTimeout(this.#urlUpdateTimer);
    this.name = name;
    this.api = new RecordingApi(name);
    this.recording = null;
    this.viewer.drag = null;
    const recording = await this.#loadRecording();
    if (!recording) return;

    const getRequestedTime = () => this.clock.parseUrlParameter(parameters.get("at") ?? "");
    if (recording.outdated && (recording.seconds < MAX_AUTO_REFRESH_SECONDS || getRequestedTime() > recording.seconds))
      await this.refreshAnalysis();
    const { seconds } = this.recording ?? recording;
    this.updatePosition({
      at: Number.isNaN(getRequestedTime()) ? (isLive ? seconds : 0) : getRequestedTime(),
      view: parameters.get("view") === "disclosure" ? "disclosure" : "strip",
      speed: SPEEDS.find((speed) => speed === Number(parameters.get("speed"))) ?? 25,
      gain: GAINS.find((gain) => gain === Number(parameters.get("gain"))) ?? STANDARD_GAIN,
      lead: parameters.get("lead") ?? "",
    });
    if (getRequestedTime() < -1 || getRequestedTime() > seconds + 1)
      showNotice("The recording does not hold that moment; this is the nearest.");
  }

  /** @param {Partial<Position>} change */
  updatePosition(change) {
    if (!this.recording) return;
    Object.assign(this.position, change);
    this.position.at = Math.min(Math.max(this.position.at, 0), this.recording.seconds);
    this.viewer.showRecording(this.api, this.recording, this.clock, this.position);
    this.#onChange();
    clearTimeout(this.#urlUpdateTimer);
    this.#urlUpdateTimer = setTimeout(() => this.#updateUrl(), URL_UPDATE_DELAY_MS);
  }

  /** Scrolls from the centre of the visible strip, which differs from `position.at` at either end. @param {number} seconds */
  scrollBy(seconds) {
    const { from, to } = this.viewer.period;
    this.updatePosition({ at: (this.position.view === "strip" ? (from + to) / 2 : this.position.at) + seconds });
  }

  /** @param {string} kind @param {number} direction -1 for previous, 1 for next, 0 for next with wraparound. */
  async stepToEvent(kind, direction) {
    this.selectKind(kind);
    try {
      let match = await this.api.findEvent(kind, direction, this.position.at);
      if (match.t === null && direction === 0) match = await this.api.findEvent(kind, 1, -1);
      const noMatchText = direction < 0 ? "none earlier" : "none later";
      setText(
        getElement("position", HTMLElement),
        match.t === null ? noMatchText : `${match.number} of ${match.count}`,
      );
      if (match.t === null) return;
      this.viewer.selectedTime = match.t;
      this.updatePosition({ at: match.t });
    } catch (error) {
      showError(error);
    }
  }

  /** @param {string} kind */
  selectKind(kind) {
    this.kind = kind;
    const findings = this.recording?.findings;
    const onStep = this.stepToEvent.bind(this);
    setText(getElement("position", HTMLElement), "");
    showEvents(findings?.events ?? [], kind, onStep);
    showGroups(findings?.groups ?? [], kind, onStep, (group, label) => this.applyAction("edits", { group, label }));
  }

  /** @param {"edits" | "undo" | "refresh"} action @param {object} [body] */
  async applyAction(action, body) {
    const actionError = await this.api
      .postAction(action, { ...body, analysis: this.recording?.analysis })
      .catch((error) => error);
    // After a rejected edit, forces a re-render to reset each group's select to its stored label.
    if (actionError) renderIfChanged(getElement("groups", HTMLElement), null, () => []);
    await this.#loadRecording();
    if (actionError) showError(actionError);
  }

  refreshAnalysis() {
    return this.applyAction("refresh");
  }

  async #loadRecording() {
    const { api } = this;
    clearTimeout(this.#pollTimer);
    this.#isLoading = true;
    try {
      const recording = await api.getOverview();
      if (api !== this.api) return null;
      this.#applyRecording(recording);
      if (!recording.findings && !recording.failure)
        this.#pollTimer = setTimeout(() => this.#loadRecording(), POLL_INTERVAL_MS);
      return recording;
    } catch (error) {
      showError(error);
      return null;
    } finally {
      this.#isLoading = false;
    }
  }

  /** @param {Recording} recording */
  #applyRecording(recording) {
    const { findings, failure, progress } = recording;
    const timestamp = this.recording && this.clock.toUrlParameter(this.position.at);
    const hasStartChanged = this.recording?.start !== recording.start;
    this.recording = recording;
    this.clock = new Clock(recording);
    const notices = [
      failure ? `It cannot be analysed: ${failure}` : !findings && `Analysing: ${formatPercent(progress)}.`,
      ...recording.warnings.map((warning) => `About the recording: ${warning}`),
    ];
    showNotice(...notices.filter(Boolean).map((notice) => `${notice} `));
    setText(getElement("about", HTMLElement), formatSummary(recording, this.clock));
    this.#overview.showRecording(recording, this.clock, (alarm) => {
      this.selectKind(`alarm-${alarm.kind}`);
      this.updatePosition({ at: alarm.from, view: "strip" });
    });
    showEdits(findings, this.clock, (at) => this.updatePosition({ at }));
    this.selectKind(this.kind || (findings?.events[0]?.id ?? ""));
    if (timestamp) this.updatePosition(hasStartChanged ? { at: this.clock.parseUrlParameter(timestamp) } : {});
  }

  /** @param {Signal | null} signal */
  #showReadings(signal) {
    if (signal && this.recording && signal.analysis !== this.recording.analysis && !this.#isLoading)
      this.#loadRecording();
    const { period, selectedBeat: chosenBeat, caliperText: reading } = this.viewer;
    const beat = chosenBeat && chosenBeat.t >= period.from && chosenBeat.t <= period.to ? chosenBeat : undefined;
    const alarm = signal?.alarms.findLast(({ from }) => Math.abs(from - this.position.at) < 0.01);
    const interval = beat?.rrMs ? ` · RR ${beat.rrMs.toFixed(0)} ms` : "";
    const text =
      reading ??
      (alarm ? `${alarm.name}: ${alarm.message}` : null) ??
      (beat ? `${BEAT_LABELS.get(beat.label)}${beat.edited ? " (edited)" : ""}${interval}` : null);
    const output = getElement("reading", HTMLElement);
    setText(output, text ?? this.#hintText);
    output.classList.toggle("muted", text === null);
    getElement("beat-labels", HTMLElement).hidden = !beat;
    setText(getElement("moment", HTMLElement), this.clock.formatDateTime(this.position.at));
    this.#overview.showViewport(period);
  }

  get #hintText() {
    const { tool } = this.viewer.root.dataset;
    if (tool) return tool === "calipers" ? "Drag from one point to another." : "Drag over the stretch to leave out.";
    return this.position.view === "strip" ? "Drag to scroll. Click a beat to relabel it." : "Click to open that strip.";
  }

  #updateUrl() {
    const { at, view, speed, gain, lead } = this.position;
    const parameters = new URLSearchParams({ recording: this.name, at: this.clock.toUrlParameter(at) });
    if (view !== "strip") parameters.set("view", view);
    if (view !== "strip" && lead) parameters.set("lead", lead);
    if (speed !== 25) parameters.set("speed", String(speed));
    if (gain !== STANDARD_GAIN) parameters.set("gain", String(gain));
    history.replaceState(null, "", `#${String(parameters).replaceAll("%3A", ":")}`);
  }
}

/** @param {Recording} recording @param {Clock} clock */
function formatSummary({ start, seconds, findings }, clock) {
  const parts = [
    start && `From ${clock.formatDateTime(0)} (${clock.zoneName})`,
    `${formatElapsed(seconds)} long`,
    findings?.beats && formatCount(findings.beats, "beat"),
    findings?.meanRate && `mean ${formatInteger(findings.meanRate)}/min`,
    typeof findings?.usable === "number" && `${Math.floor(100 * findings.usable)}% usable`,
    findings?.editCount && formatCount(findings.editCount, "edit"),
  ];
  return parts.filter(Boolean).join(" · ");
}
