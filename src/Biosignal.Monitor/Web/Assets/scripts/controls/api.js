/**
 * The endpoints that modify a bed.
 *
 * @typedef {object} BedControlState
 * @property {Record<string, number>} limits
 * @property {boolean} hasOwnLimits
 * @property {{ time: string, by: string, what: string }[]} changes Newest first.
 * @property {{ time: string, by: string, name: string }[]} discharges Newest first.
 */
import { getBedPath, postJson, sendRequest } from "../api.js";

/** @param {string} bed @returns {Promise<BedControlState>} */
export const getControl = (bed) => sendRequest(`${getBedPath(bed)}/control`);

/** @param {string} bed @param {Record<string, number>} limits @returns {Promise<BedControlState>} */
export const changeLimits = (bed, limits) => postJson(`${getBedPath(bed)}/limits`, limits);

/** @param {string} bed @returns {Promise<BedControlState>} */
export const resetLimits = (bed) => sendRequest(`${getBedPath(bed)}/limits`, { method: "DELETE" });

/** @param {string} bed @param {number} minutes @returns {Promise<BedControlState>} */
export const beginStandby = (bed, minutes) => postJson(`${getBedPath(bed)}/standby`, { minutes });

/** @param {string} bed @returns {Promise<BedControlState>} */
export const endStandby = (bed) => sendRequest(`${getBedPath(bed)}/standby`, { method: "DELETE" });

/** @param {string} bed @returns {Promise<BedControlState>} */
export const dischargePatient = (bed) => postJson(`${getBedPath(bed)}/discharge`, {});

/** @param {string} bed @returns {Promise<null>} */
export const acknowledgeAllAlarms = (bed) => postJson(`${getBedPath(bed)}/ack`, { all: true });

/** @param {string} bed @param {{ paused?: boolean, speed?: number, seconds?: number }} change */
export const changeReplay = (bed, change) => postJson(`${getBedPath(bed)}/replay`, change);
