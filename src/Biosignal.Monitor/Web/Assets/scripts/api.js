/**
 * The monitor's HTTP endpoints and their response types.
 *
 * @typedef {"high" | "medium" | "low"} Priority
 * @typedef {object} Alert
 * @property {string} id
 * @property {string} bed
 * @property {string} kind
 * @property {Priority} priority
 * @property {"raised" | "acknowledged" | "cleared"} state
 * @property {string} message
 * @property {string} time The condition's onset.
 * @property {number} t
 * @property {number} at
 * @property {boolean} [ongoing] In an active list: false if the condition has ended but is unacknowledged.
 *
 * @typedef {{ name: string, kind: string, rate: number, unit: string }} Channel
 * @typedef {Channel & { index: number, samples: (number | null)[] }} Trace
 * @typedef {{ t: number, time: string, label: string }} Beat
 * @typedef {{ label: string, confidence: number, model: string, prototype?: number, decidedBy?: string[] }} Classification
 * @typedef {object} Epoch
 * @property {string} time
 * @property {string} channel
 * @property {string} kind
 * @property {Record<string, number | null>} features
 * @property {Record<string, Classification>} labels
 * @property {Record<string, string>} [withheld] The reason for a missing `sleep`, `apnea` or `hrv`.
 *
 * @typedef {"monitoring" | "standby" | "paused"} Mode
 * @typedef {{ paused: boolean, speed: number, seconds: number, duration: number | null }} Replay
 * @typedef {object} Bed
 * @property {string} id
 * @property {string} source
 * @property {string} [node] In a cluster.
 * @property {boolean} receiving
 * @property {Mode} mode
 * @property {{ until: string, by: string } | null} standby
 * @property {Replay | null} replay
 * @property {string | null} stream
 * @property {string | null} start
 * @property {number} seconds
 * @property {number | null} heartRate
 * @property {number | null} respirationRate
 * @property {number | null} quality
 * @property {string | null} sleep
 * @property {Alert[]} alarms
 *
 * @typedef {Bed & { traces: Trace[], beats: Beat[] }} LiveBed
 * @typedef {{ id: string, mode: Mode, alarms: Alert[] }} RosterEntry
 * @typedef {{ time: string, roster?: RosterEntry[], beds: LiveBed[] }} Frame
 * @typedef {{ beds: string[], detail?: boolean }} LiveRequest
 *
 * @typedef {object} Trend
 * @property {string} from
 * @property {string} to
 * @property {number} stepSeconds
 * @property {{ time: string, heartRate: number | null, lowest: number | null, highest: number | null }[]} vitals
 * @property {{ time: string, sdnn: number | null, rmssd: number | null, sleep: string | null }[]} epochs
 */

const TIMEOUT_MS = 10_000;

export class HttpError extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path @param {RequestInit} [init] */
export async function sendRequest(path, init) {
  const response = await fetch(`api/${path}`, { signal: AbortSignal.timeout(TIMEOUT_MS), ...init });
  if (!response.ok) {
    const body = await response.json().catch(() => ({ error: response.statusText }));
    throw new HttpError(response.status, body.error);
  }
  return response.status === 204 ? null : response.json();
}

/** @param {string} path @param {object} body */
export const postJson = (path, body) =>
  sendRequest(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** @param {string} bed */
export const getBedPath = (bed) => `beds/${encodeURIComponent(bed)}`;

/** @returns {Promise<{ user: string | null }>} */
export const getSession = () => sendRequest("session");

/** @param {string} bed @returns {Promise<Bed & { epochs: Epoch[] }>} */
export const getBed = (bed) => sendRequest(getBedPath(bed));

/** @param {string} bed @returns {Promise<Beat[]>} */
export const getBeats = (bed) => sendRequest(`${getBedPath(bed)}/beats`);

/** @param {string} bed @param {number} minutes @returns {Promise<Trend>} */
export const getTrend = (bed, minutes) => sendRequest(`${getBedPath(bed)}/trend?minutes=${minutes}`);

/** @param {string | null} bed @param {number} limit @returns {Promise<Alert[]>} */
export const getAlerts = (bed, limit) =>
  sendRequest(`alerts?limit=${limit}${bed === null ? "" : `&bed=${encodeURIComponent(bed)}`}`);

/** @param {Alert} alert @returns {Promise<{ start: string, trace: Trace, otherLeads: Trace[], beats: Beat[] }>} */
export const getStrip = (alert) => sendRequest(`${getBedPath(alert.bed)}/strip?alert=${encodeURIComponent(alert.id)}`);

/** @param {Alert} alert @returns {Promise<null>} */
export const acknowledgeAlert = (alert) => postJson(`${getBedPath(alert.bed)}/ack`, { id: alert.id });
