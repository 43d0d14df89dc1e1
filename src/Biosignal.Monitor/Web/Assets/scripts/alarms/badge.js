/** @import { Alert } from "../api.js" */
import { ALARM_KINDS } from "../alarm-kinds.js";
import { createElement } from "../dom.js";
import { formatTitle, getAlarmTitle } from "../words.js";

export const PRIORITY_RANKS = { high: 3, medium: 2, low: 1 };

/** Returns a sort key: priority first, then unacknowledged, then ongoing, then cardiac arrest. @param {Alert} alarm */
export const getUrgency = (alarm) =>
  [alarm.state === "raised", alarm.ongoing, ALARM_KINDS[alarm.kind]?.isArrest].reduce(
    (urgency, isSet) => 2 * urgency + (isSet ? 1 : 0),
    PRIORITY_RANKS[alarm.priority],
  );

/** @param {Alert} first @param {Alert} second */
export const compareByUrgency = (first, second) => getUrgency(second) - getUrgency(first);

/**
 * Creates an alarm's badge. Exclamation marks repeat the colour coding: 3 for high priority, 2 for medium, 1 for low.
 * @param {Alert} alarm
 * @param {number} [hiddenCount] Number of additional alarms that the badge represents.
 */
export function createBadge(alarm, hiddenCount = 0) {
  const textParts = [
    "!".repeat(PRIORITY_RANKS[alarm.priority]),
    getAlarmTitle(alarm.kind),
    alarm.ongoing === false && "(ended)",
    alarm.state === "acknowledged" && "✓",
    hiddenCount > 0 && `+${hiddenCount}`,
  ];
  const badge = createElement("span", "badge", textParts.filter(Boolean).join(" "));
  badge.title = `${formatTitle(alarm.priority)} priority, ${alarm.state}`;
  badge.dataset.priority = alarm.priority;
  badge.dataset.state = alarm.state;
  return badge;
}
