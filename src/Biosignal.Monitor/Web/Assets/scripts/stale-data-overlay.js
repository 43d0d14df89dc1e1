import { getSession, HttpError } from "./api.js";
import { getElement, setText } from "./dom.js";
import { formatDuration, formatTime } from "./words.js";

// Twelve frame intervals: tolerates jitter, but hides a frozen trace before it could be misread as asystole.
const STALE_TIMEOUT_MS = 3000;
const SESSION_CHECK_MS = 5000;

/** Shows a modal overlay while the displayed data may be stale. */
export class StaleDataOverlay {
  #dialog = getElement("offline", HTMLDialogElement);
  #detailLabel = getElement("offline-detail", HTMLElement);
  #loginLink = getElement("offline-login", HTMLElement);
  #lastFrameAt = performance.now();
  #lastDrawnAt = performance.now();
  #sessionCheckedAt = Number.NEGATIVE_INFINITY;
  /** @type {string | null} */
  #frameTime = null;

  constructor() {
    this.#dialog.addEventListener("cancel", (event) => event.preventDefault());
    document.addEventListener("visibilitychange", () => this.recordDraw());
  }

  /** Identifies the current outage, so that a silence does not apply to the next one. Null while live. */
  get outageId() {
    return this.#dialog.open ? `outage ${this.#frameTime}` : null;
  }

  /** @param {string} time */
  recordFrame(time) {
    this.#lastFrameAt = performance.now();
    this.#frameTime = time;
  }

  recordDraw() {
    this.#lastDrawnAt = performance.now();
  }

  checkStaleness() {
    const now = performance.now();
    const ageMs = now - (document.hidden ? this.#lastFrameAt : Math.min(this.#lastFrameAt, this.#lastDrawnAt));
    if (ageMs < STALE_TIMEOUT_MS) {
      this.#dialog.close();
      return;
    }

    const detailText =
      this.#frameTime && `Nothing new since ${formatTime(this.#frameTime)}, ${formatDuration(ageMs / 1000)} ago.`;
    setText(this.#detailLabel, detailText ?? "The monitor has not answered.");
    if (!this.#dialog.open) this.#dialog.showModal();
    if (now - this.#sessionCheckedAt > SESSION_CHECK_MS) this.#checkSession(now);
  }

  /** Checks for an expired session over HTTP, because a rejected WebSocket exposes no status code. @param {number} now */
  async #checkSession(now) {
    this.#sessionCheckedAt = now;
    const sessionError = await getSession().catch((error) => error);
    this.#loginLink.hidden = !(sessionError instanceof HttpError && sessionError.status === 401);
  }
}
