/** @import { Alert } from "../api.js" */
import { acknowledgeAlert } from "../api.js";
import { createButton, createElement, getElement, renderIfChanged, setDataAttribute, setText } from "../dom.js";
import { formatTime, getBedUrl, getErrorMessage } from "../words.js";
import { createBadge } from "./badge.js";
import { openStrip } from "./strip.js";

/**
 * Renders the ward's most urgent alarm in the bar above every view.
 * @param {Alert[]} unacknowledged Most urgent first.
 * @param {number} activeCount Includes acknowledged alarms.
 */
export function showAlarmBar(unacknowledged, activeCount) {
  const [mostUrgent] = unacknowledged;
  const idleText = activeCount === 0 ? "No active alarms" : `${activeCount} active, all acknowledged`;
  // The count is rendered separately, so that frequent changes do not recreate the button during a click.
  renderIfChanged(getElement("alarm-bar", HTMLElement), mostUrgent ?? idleText, () => [
    mostUrgent ? createAlarmRow(mostUrgent) : createElement("p", "muted", idleText),
  ]);
  const countLabel = getElement("unseen-count", HTMLElement);
  setText(countLabel, unacknowledged.length > 0 ? String(unacknowledged.length) : "");
  setDataAttribute(countLabel, "priority", mostUrgent?.priority);
}

/** @param {Alert} alarm @param {number} [hiddenCount] */
export function createAlarmRow(alarm, hiddenCount = 0) {
  const bedLink = createElement("a", "bed-name", alarm.bed);
  bedLink.href = getBedUrl(alarm.bed);
  const message = createElement("span", "message", `${formatTime(alarm.time)} · ${alarm.message}`);
  message.title = alarm.message;
  const stripButton = createButton("Strip", () => openStrip(alarm));
  stripButton.dataset.key = `strip ${alarm.id}`;
  const row = createElement(
    "div",
    "alarm",
    createElement("div", "alarm-name", createBadge(alarm, hiddenCount), bedLink),
    message,
    stripButton,
  );
  row.dataset.priority = alarm.priority;

  if (alarm.state === "raised") {
    const acknowledgeButton = createButton("Acknowledge", () =>
      acknowledgeAlert(alarm).catch((error) => {
        message.textContent = `Not acknowledged: ${getErrorMessage(error)}`;
      }),
    );
    acknowledgeButton.dataset.key = `acknowledge ${alarm.id}`;
    row.append(acknowledgeButton);
  }
  return row;
}
