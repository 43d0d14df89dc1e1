/** @import { Replay } from "../api.js" */
import { createButton, createElement, createSelect, setText } from "../dom.js";
import { changeReplay } from "./api.js";
import { RequestErrorLabel } from "./request-error-label.js";

const SPEEDS = [1, 2, 5, 10, 30, 60];

/** Formats `seconds` as h:mm:ss. @param {number} seconds */
const formatPosition = (seconds) =>
  `${Math.floor(seconds / 3600)}:${new Date(Math.floor(seconds) * 1000).toISOString().slice(14, 19)}`;

/** Pause, seek and speed controls for a replayed bed. */
export class ReplayBar {
  #errorLabel = new RequestErrorLabel();
  #positionSlider = createElement("input");
  #timeLabel = createElement("span", "muted");
  #isPaused = false;
  #isDragging = false;
  #playPauseButton;
  #speedSelect;

  /** @param {string} bed */
  constructor(bed) {
    /** @param {Parameters<typeof changeReplay>[1]} change */
    const sendChange = (change) => this.#errorLabel.trackRequest(changeReplay(bed, change));
    this.#playPauseButton = createButton("Pause", () => sendChange({ paused: !this.#isPaused }));
    this.#speedSelect = createSelect(
      "Replay speed",
      SPEEDS.map((speed) => [speed, `${speed}×`]),
      1,
      (speed) => sendChange({ speed }),
    );
    this.#positionSlider.type = "range";
    this.#positionSlider.ariaLabel = "Place in the recording";
    this.#positionSlider.addEventListener("input", () => {
      this.#isDragging = true;
    });
    this.#positionSlider.addEventListener("change", async () => {
      await sendChange({ seconds: this.#positionSlider.valueAsNumber });
      this.#isDragging = false;
    });
    this.root = createElement(
      "div",
      "panel replay",
      this.#playPauseButton,
      this.#positionSlider,
      this.#timeLabel,
      this.#speedSelect,
    );
    this.root.append(this.#errorLabel.root);
    this.root.hidden = true;
  }

  /** @param {Replay | null} replay */
  showReplayState(replay) {
    this.root.hidden = !replay;
    if (!replay) return;
    const { paused, speed, seconds, duration } = replay;
    this.#isPaused = paused;
    setText(this.#playPauseButton, paused ? "Play" : "Pause");
    this.#positionSlider.disabled = duration === null;
    this.#positionSlider.max = String(Math.ceil(duration ?? 1) - 1);
    if (!this.#isDragging) this.#positionSlider.valueAsNumber = Math.floor(seconds);
    const displayedSeconds = this.#isDragging ? this.#positionSlider.valueAsNumber : seconds;
    setText(
      this.#timeLabel,
      duration === null
        ? formatPosition(displayedSeconds)
        : `${formatPosition(displayedSeconds)} / ${formatPosition(duration)}`,
    );

    const value = String(speed);
    if (![...this.#speedSelect.options].some((option) => option.value === value)) {
      this.#speedSelect.add(new Option(`${speed}×`, value));
    }
    if (this.#speedSelect.value !== value) this.#speedSelect.value = value;
  }
}
