/** @import { Recording } from "./api.js" */

/** @param {number} value */
const formatTwoDigits = (value) => String(Math.floor(value)).padStart(2, "0");

/** @param {number} seconds */
export const formatElapsed = (seconds) =>
  `${Math.floor(seconds / 3600)}:${formatTwoDigits((seconds / 60) % 60)}:${formatTwoDigits(seconds % 60)}`;

/** Returns `zone`, or the browser's time zone if `zone` is unsupported, such as a Windows zone id. @param {string} zone */
function resolveTimeZone(zone) {
  try {
    return new Intl.DateTimeFormat("en-GB", { timeZone: zone }).resolvedOptions().timeZone;
  } catch {
    return new Intl.DateTimeFormat().resolvedOptions().timeZone;
  }
}

/** Formats times as the report does: in the recording's time zone, or as elapsed time if it has no start date. */
export class Clock {
  #startMs;
  #timeFormat;
  #dayFormat;

  /** @param {Pick<Recording, "start" | "zone" | "hasZone">} recording */
  constructor({ start, zone, hasZone }) {
    const timeZone = resolveTimeZone(zone);
    this.#startMs = start === null ? null : Date.parse(start);
    this.#timeFormat = new Intl.DateTimeFormat("en-GB", { timeZone, timeStyle: "medium", hourCycle: "h23" });
    this.#dayFormat = new Intl.DateTimeFormat("en-GB", { timeZone, weekday: "short", day: "numeric", month: "short" });
    this.zoneName = start === null ? "time since the start" : hasZone ? timeZone : "the recording's own clock";
  }

  /** The recording's start in seconds after midnight, used to align ticks to round times. */
  get offsetSeconds() {
    const integerSeconds = this.formatTime(0)
      .split(":")
      .reduce((sum, part) => 60 * sum + Number(part), 0);
    return integerSeconds + ((this.#startMs ?? 0) % 1000) / 1000;
  }

  /** @param {number} t */
  formatTime(t) {
    const ms = Math.round(1000 * t);
    return this.#startMs === null ? formatElapsed(Math.max(0, ms / 1000)) : this.#timeFormat.format(this.#startMs + ms);
  }

  /** Returns an empty string if the recording has no start date. @param {number} t */
  formatDay(t) {
    return this.#startMs === null ? "" : this.#dayFormat.format(this.#startMs + Math.round(1000 * t));
  }

  /** @param {number} t */
  formatDateTime(t) {
    return `${this.formatDay(t)} ${this.formatTime(t)}`.trim();
  }

  /** Uses an absolute timestamp if possible, which stays valid after a bed's oldest files are deleted. @param {number} t */
  toUrlParameter(t) {
    return this.#startMs === null ? t.toFixed(3) : new Date(this.#startMs + Math.round(1000 * t)).toISOString();
  }

  /** Returns seconds from the recording's start, or NaN if `text` is not a valid time. @param {string} text */
  parseUrlParameter(text) {
    return text.includes("T") ? (Date.parse(text) - (this.#startMs ?? Number.NaN)) / 1000 : Number.parseFloat(text);
  }
}
