/** @import { BedControlState } from "./api.js" */
import { createButton, createElement, createPanel, setText } from "../dom.js";
import { changeLimits, resetLimits } from "./api.js";
import { RequestErrorLabel } from "./request-error-label.js";

const LIMIT_LABELS = {
  bradycardiaBpm: "Bradycardia under",
  tachycardiaBpm: "Tachycardia over",
  extremeBradycardiaBpm: "Extreme bradycardia under",
  extremeTachycardiaBpm: "Extreme tachycardia over",
  ventricularTachycardiaBpm: "Ventricular tachycardia over",
  pvcsPerMinute: "PVCs a minute over",
  pauseSeconds: "Pause, seconds",
  asystoleSeconds: "Asystole, seconds",
};

/** Edits a bed's alarm limits. Sends only edited fields, so that another client's changes are not overwritten. */
export class LimitsPanel {
  /** @type {Map<string, HTMLInputElement>} */
  #inputs = new Map();
  /** @type {Map<string, HTMLInputElement>} */
  #editedInputs = new Map();
  #sourceLabel = createElement("span", "muted");
  #errorLabel = new RequestErrorLabel();
  #resetButton;

  /** @param {string} bed @param {(control: BedControlState) => void} onChanged */
  constructor(bed, onChanged) {
    /** @param {BedControlState} control */
    const onSaved = (control) => {
      for (const input of this.#editedInputs.values()) input.classList.remove("edited");
      this.#editedInputs.clear();
      onChanged(control);
    };
    this.#resetButton = createButton("Use the settings", () =>
      this.#errorLabel.trackRequest(resetLimits(bed).then(onSaved)),
    );
    const rows = Object.entries(LIMIT_LABELS).map(([key, label]) =>
      createElement("label", "", label, this.#addInput(key)),
    );
    const actions = createElement("div", "actions", createElement("button", "", "Apply"), this.#resetButton);
    const form = createElement("form", "limits", ...rows, actions, this.#errorLabel.root);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const limits = Object.fromEntries([...this.#editedInputs].map(([key, input]) => [key, input.valueAsNumber]));
      this.#errorLabel.trackRequest(changeLimits(bed, limits).then(onSaved));
    });
    this.root = createPanel("Alarm limits", this.#sourceLabel);
    this.root.append(form);
  }

  /** @param {BedControlState} control */
  showLimits({ limits, hasOwnLimits }) {
    for (const [key, input] of this.#inputs) {
      if (!this.#editedInputs.has(key) && input.valueAsNumber !== limits[key]) input.valueAsNumber = limits[key];
    }
    setText(this.#sourceLabel, hasOwnLimits ? "set for this bed" : "from the settings");
    this.#resetButton.hidden = !hasOwnLimits;
  }

  /** @param {string} key */
  #addInput(key) {
    const input = createElement("input");
    input.type = "number";
    input.step = "any";
    input.required = true;
    input.addEventListener("input", () => {
      this.#editedInputs.set(key, input);
      input.classList.add("edited");
    });
    this.#inputs.set(key, input);
    return input;
  }
}
