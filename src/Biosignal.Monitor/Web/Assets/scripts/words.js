import { ALARM_KINDS } from "./alarm-kinds.js";

/** @type {Map<string, string>} */
const DISPLAY_NAMES = new Map(
  Object.entries({
    hrv: "HRV",
    nrem: "NREM",
    rem: "REM",
    af: "Atrial fibrillation",
    "not-af": "No AF",
  }),
);

/** @type {Map<string, string>} */
const WITHHELD_REASONS = new Map(
  Object.entries({
    "poor-signal": "Signal too poor to tell",
    "too-short": "Needs two minutes of sinus rhythm",
    af: "Unknown in atrial fibrillation",
    paced: "Unknown in a paced rhythm",
    ectopy: "Too many ectopic beats to tell",
  }),
);

const clockFormat = new Intl.DateTimeFormat(undefined, { timeStyle: "medium", hourCycle: "h23" });
const dayFormat = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

/** Formats a task, label or priority as a heading. @param {string} name */
export const formatTitle = (name) =>
  DISPLAY_NAMES.get(name) ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll("-", " ");

/** @param {string} kind */
export const getAlarmTitle = (kind) => ALARM_KINDS[kind]?.title ?? formatTitle(kind);

/** Returns the display text for the `reason` that an epoch's label is withheld. @param {string} reason */
export const formatWithheldReason = (reason) => WITHHELD_REASONS.get(reason) ?? formatTitle(reason);

/** Rounds `value` to an integer. A missing value is formatted as dashes, never as 0. @param {number | null | undefined} value */
export const formatInteger = (value) => (typeof value === "number" ? String(Math.round(value)) : "– –");

/** @param {number} fraction */
export const formatPercent = (fraction) => `${Math.round(fraction * 100)}%`;

/** @param {string | number} time */
export const formatTime = (time) => clockFormat.format(new Date(time));

/** @param {string} time */
export const formatDateTime = (time) => `${dayFormat.format(new Date(time))} ${formatTime(time)}`;

/** @param {number} seconds */
export function formatDuration(seconds) {
  const total = Math.max(0, Math.round(seconds));
  if (total < 120) return `${total} s`;
  return total < 7200 ? `${Math.round(total / 60)} min` : `${(total / 3600).toFixed(1)} h`;
}

/** Returns the text displayed when a bed has no trace. @param {import("./api.js").Bed} bed */
export function formatNoSignalReason({ standby, mode }) {
  if (standby) return `Standby until ${formatTime(standby.until)}`;
  return mode === "paused" ? "Paused" : "No data";
}

/** @param {unknown} error */
export const getErrorMessage = (error) => (error instanceof Error ? error.message : String(error));

/** @param {string} bed */
export const getBedUrl = (bed) => `#/beds/${encodeURIComponent(bed)}`;
