/** @import { Alert, Frame, LiveBed, LiveRequest, RosterEntry } from "./api.js" */
import { showAlarmBar } from "./alarms/alarm-bar.js";
import { compareByUrgency } from "./alarms/badge.js";
import { AlarmSound } from "./alarms/sound.js";
import { acknowledgeAlert, getSession } from "./api.js";
import { getElement, setText } from "./dom.js";
import { subscribeToLiveFrames } from "./live.js";
import { StaleDataOverlay } from "./stale-data-overlay.js";
import { onTick } from "./ticks.js";
import { AlarmsView } from "./views/alarms-view.js";
import { BedView } from "./views/bed-view.js";
import { WardView } from "./views/ward-view.js";
import { formatTime, getAlarmTitle } from "./words.js";

/**
 * @typedef {object} View
 * @property {HTMLElement} root
 * @property {() => LiveRequest} getLiveRequest
 * @property {(roster: RosterEntry[], search: string) => void} showRoster
 * @property {(beds: LiveBed[]) => void} [showBeds]
 * @property {(seconds: number) => void} [advanceSweep] Advances the traces by `seconds` of wall-clock time.
 * @property {() => void} close
 */

// 25 mm/s is 100 px/s, or about 3 px per frame. Twice the frame rate looks no smoother and doubles power use.
const DRAW_INTERVAL_MS = 30;

const search = getElement("search", HTMLInputElement);
const staleDataOverlay = new StaleDataOverlay();
const sound = new AlarmSound();
/** @type {RosterEntry[] | null} */
let roster = null;
/** Unacknowledged alarms, most urgent first. @type {Alert[]} */
let unacknowledged = [];
let view = openView();
let lastDrawnAt = 0;

/** @returns {View} */
function openView() {
  const [, section, bed] = location.hash.split("/");
  const isAlarms = section === "alarms";
  const newView = section === "beds" && bed ? new BedView(bed) : isAlarms ? new AlarmsView() : new WardView();
  getElement("ward-link", HTMLElement).ariaCurrent = newView instanceof WardView ? "page" : null;
  getElement("alarms-link", HTMLElement).ariaCurrent = isAlarms ? "page" : null;
  getElement("view", HTMLElement).replaceChildren(newView.root);
  return newView;
}

function showRoster() {
  if (roster) view.showRoster(roster, search.value.trim().toLowerCase());
}

/** @param {Frame} frame */
function onFrame(frame) {
  if (frame.roster) {
    roster = frame.roster;
    const alarms = roster.flatMap((bed) => bed.alarms);
    unacknowledged = alarms.filter((alarm) => alarm.state === "raised").sort(compareByUrgency);
    showAlarmBar(unacknowledged, alarms.length);
    const alarmingCount = roster.filter((bed) => bed.alarms.length > 0).length;
    const unmonitoredCount = roster.filter((bed) => bed.mode !== "monitoring").length;
    const unmonitoredText = unmonitoredCount > 0 ? `, ${unmonitoredCount} not monitored` : "";
    setText(
      getElement("census", HTMLElement),
      `${roster.length} ${roster.length === 1 ? "bed" : "beds"}, ${alarmingCount} alarming${unmonitoredText}`,
    );
    showRoster();
  }

  view.showBeds?.(frame.beds);
  setText(getElement("clock", HTMLElement), formatTime(frame.time));
  staleDataOverlay.recordFrame(frame.time);
  updateAlarmIndicators();
}

function updateAlarmIndicators() {
  staleDataOverlay.checkStaleness();
  const { outageId } = staleDataOverlay;
  sound.updateAlarms(outageId ? [...unacknowledged, { id: outageId, bed: "", priority: "medium" }] : unacknowledged);
  const [mostUrgent] = unacknowledged;
  const title = outageId
    ? "NOT LIVE"
    : mostUrgent
      ? `${getAlarmTitle(mostUrgent.kind)}: ${mostUrgent.bed}`
      : "Biosignal";
  if (document.title !== title) document.title = title;
}

/** @param {number} now */
function drawFrame(now) {
  requestAnimationFrame(drawFrame);
  if (now - lastDrawnAt < DRAW_INTERVAL_MS) return;
  view.advanceSweep?.((now - lastDrawnAt) / 1000);
  lastDrawnAt = now;
  staleDataOverlay.recordDraw();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || document.querySelector("dialog[open]")) return;
  if (event.key === "Escape") {
    search.value = "";
    search.blur();
    location.hash = "#/";
    showRoster();
  } else if (event.target === search) {
    if (event.key === "Enter") view.root.querySelector("a")?.click();
  } else if (event.key === "/") {
    event.preventDefault();
    search.focus();
  } else if (event.key === "s") {
    sound.toggleSilence();
  } else if (event.key === "A" && unacknowledged[0]) {
    // Requires Shift to prevent accidental acknowledgement. If the request fails, the alarm stays audible.
    acknowledgeAlert(unacknowledged[0]).catch(reportError);
  }
}

addEventListener("hashchange", () => {
  view.close();
  view = openView();
  showRoster();
});
addEventListener("resize", showRoster);
addEventListener("keydown", onKey);
search.addEventListener("input", () => {
  if (view instanceof BedView) location.hash = "#/";
  showRoster();
});
subscribeToLiveFrames(() => view.getLiveRequest(), onFrame);
onTick(updateAlarmIndicators);
requestAnimationFrame(drawFrame);
getElement("sign-out", HTMLElement).hidden = (await getSession()).user === null;
