/** @import { Priority } from "../api.js" */
import { getElement, setText } from "../dom.js";
import { PRIORITY_RANKS } from "./badge.js";

/** @typedef {{ id: string, bed: string, priority: Priority }} AudibleAlarm */

const SILENCE_MS = 120_000;
const PULSE_SECONDS = 0.15;

/** Burst patterns: ten pulses for high priority, three for medium, two for low. Times are in seconds. */
const BURSTS = {
  high: { hz: 880, volume: 0.3, intervalSeconds: 6, pulses: [0, 0.22, 0.44, 0.88, 1.1, 2, 2.22, 2.44, 2.88, 3.1] },
  medium: { hz: 660, volume: 0.2, intervalSeconds: 12, pulses: [0, 0.35, 0.7] },
  low: { hz: 440, volume: 0.15, intervalSeconds: 30, pulses: [0, 0.35] },
};

/** @param {AudibleAlarm} alarm */
const getAlarmKey = (alarm) => `${alarm.bed}/${alarm.id}`;

/** Plays the highest-priority alarm's tone. A silence expires, and applies only to alarms active when it began. */
export class AlarmSound {
  #audioContext = new AudioContext();
  #silenceButton = getElement("silence", HTMLElement);
  #enableButton = getElement("enable-sound", HTMLElement);
  /** @type {AudibleAlarm[]} */
  #alarms = [];
  /** @type {{ keys: Set<string>, until: number } | null} */
  #silence = null;
  /** @type {{ priority: Priority, output: GainNode, repeatAt: number } | null} */
  #burst = null;

  constructor() {
    this.#silenceButton.addEventListener("click", () => this.toggleSilence());
    getElement("offline-silence", HTMLElement).addEventListener("click", () => this.#beginSilence());
    // The browser's autoplay policy blocks audio until the first user gesture.
    for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => this.#audioContext.resume());
  }

  /** Toggles the silence. If a new alarm is audible during a silence, restarts the silence to include it. */
  toggleSilence() {
    if (this.#silence && this.#getAudibleAlarms().length === 0) this.#silence = null;
    else this.#beginSilence();
    this.updateAlarms(this.#alarms);
  }

  /** @param {AudibleAlarm[]} alarms */
  updateAlarms(alarms) {
    this.#alarms = alarms;
    const now = performance.now();
    if (this.#silence && now >= this.#silence.until) this.#silence = null;
    this.#updateButtons(now);

    const priority = this.#getAudibleAlarms()
      .map((alarm) => alarm.priority)
      .sort((a, b) => PRIORITY_RANKS[b] - PRIORITY_RANKS[a])[0];
    if (this.#burst && this.#burst.priority === priority && now < this.#burst.repeatAt) return;
    this.#burst?.output.disconnect();
    this.#burst = priority && this.#audioContext.state === "running" ? this.#playBurst(priority, now) : null;
  }

  #getAudibleAlarms() {
    return this.#alarms.filter((alarm) => !this.#silence?.keys.has(getAlarmKey(alarm)));
  }

  #beginSilence() {
    this.#silence = { keys: new Set(this.#alarms.map(getAlarmKey)), until: performance.now() + SILENCE_MS };
  }

  /** @param {number} now */
  #updateButtons(now) {
    const remainingSeconds = this.#silence ? Math.ceil((this.#silence.until - now) / 1000) : 0;
    const countdown = `${Math.floor(remainingSeconds / 60)}:${String(remainingSeconds % 60).padStart(2, "0")}`;
    setText(this.#silenceButton, this.#silence ? `Silenced ${countdown}` : "Silence 2 min");
    this.#silenceButton.ariaPressed = String(this.#silence !== null);
    this.#enableButton.hidden = this.#audioContext.state === "running";
  }

  /** @param {Priority} priority @param {number} now */
  #playBurst(priority, now) {
    const { hz, volume, intervalSeconds, pulses } = BURSTS[priority];
    const output = new GainNode(this.#audioContext, { gain: 0 });
    // Harmonics make the tone easier to localise.
    const periodicWave = new PeriodicWave(this.#audioContext, { imag: [0, 1, 0.6, 0.4, 0.3] });
    const tone = new OscillatorNode(this.#audioContext, { frequency: hz, periodicWave });
    const start = this.#audioContext.currentTime;
    for (const pulse of pulses) {
      output.gain.setTargetAtTime(volume, start + pulse, PULSE_SECONDS / 15);
      output.gain.setTargetAtTime(0, start + pulse + PULSE_SECONDS, PULSE_SECONDS / 15);
    }
    tone.connect(output).connect(this.#audioContext.destination);
    tone.start(start);
    tone.stop(start + Math.max(...pulses) + 2 * PULSE_SECONDS);
    return { priority, output, repeatAt: now + intervalSeconds * 1000 };
  }
}
