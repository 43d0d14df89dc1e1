/**
 * The review page's endpoints and their response types. Times are seconds from the recording's start.
 *
 * @typedef {{ from: number, to: number }} Period
 * @typedef {Period & { name: string, kind: string, priority: string, message: string }} Alarm
 * @typedef {{ name: string, kind: string, unit: string }} Channel
 * @typedef {{ name: string, from: number, rate: number, samples: (number | null)[] }} Trace
 * @typedef {{ t: number, label: string, edited: boolean, rrMs: number | null, group: number }} Beat
 * @typedef {{ analysis: string, traces: Trace[], beats: Beat[], alarms: Alarm[] }} Signal
 * @typedef {{ id: number, count: number, label: string, edited: number, mixed: boolean, leads: number[][] }} Group
 * @typedef {{ by: string | null, t: number, label?: string, beats?: number, seconds?: number }} Edit
 *
 * @typedef {object} Findings
 * @property {number} beats
 * @property {number | null} meanRate
 * @property {number | null} usable
 * @property {number} binSeconds
 * @property {(number | null)[][]} rates Each bin's minimum, mean and maximum heart rate.
 * @property {number[]} ventricular
 * @property {Period[]} unusable
 * @property {Period[]} af
 * @property {Period[]} artefacts
 * @property {Record<string, Period[]>} sleep
 * @property {Alarm[]} alarms
 * @property {{ id: string, name: string, count: number }[]} events
 * @property {Group[]} groups
 * @property {number} editCount
 * @property {Edit[]} edits The latest ones.
 * @property {string[]} files
 *
 * @typedef {object} Recording
 * @property {string} analysis
 * @property {string | null} start
 * @property {string} zone
 * @property {boolean} hasZone
 * @property {number} seconds
 * @property {Channel[]} channels
 * @property {string[]} warnings
 * @property {number} progress
 * @property {string | null} failure
 * @property {boolean} outdated
 * @property {Findings | null} findings Null until analysis completes.
 */
import { postJson, sendRequest } from "../api.js";

/** @returns {Promise<{ live: boolean, subject: string | null, recordings: string[] }>} */
export const listRecordings = () => sendRequest("review");

export class RecordingApi {
  #path;

  /** @param {string} name */
  constructor(name) {
    this.#path = `review/${encodeURIComponent(name)}`;
  }

  /** @returns {Promise<Recording>} */
  getOverview() {
    return sendRequest(this.#path);
  }

  /** @param {Record<string, string>} query @returns {Promise<Signal>} */
  getSignal(query) {
    return sendRequest(`${this.#path}/signal?${new URLSearchParams(query)}`);
  }

  /**
   * @param {string} kind @param {number} direction @param {number} from
   * @returns {Promise<{ t: number | null, number: number, count: number }>}
   */
  findEvent(kind, direction, from) {
    return sendRequest(`${this.#path}/step?kind=${kind}&${direction < 0 ? "before" : "after"}=${from.toFixed(4)}`);
  }

  /** @param {"edits" | "undo" | "refresh"} action @param {object} body */
  postAction(action, body) {
    return postJson(`${this.#path}/${action}`, body);
  }

  /** @param {string} file @param {string} subject */
  getFileUrl(file, subject) {
    const query = subject ? `?subject=${encodeURIComponent(subject)}` : "";
    return `api/${this.#path}/files/${encodeURIComponent(file)}${query}`;
  }
}
