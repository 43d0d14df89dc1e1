import { createElement, setText } from "../dom.js";

const GRADES = ["Unusable", "Poor", "Fair", "Good"];

/** Displays signal quality as bars and a text grade. */
export class QualityMeter {
  root = createElement("span", "quality");

  /** @param {number | null} quality From 0 to 1. */
  showQuality(quality) {
    const barCount = quality === null ? 0 : Math.min(GRADES.length, 1 + Math.floor(quality * GRADES.length));
    this.root.title = "Signal quality";
    this.root.style.setProperty("--bars", String(barCount));
    setText(this.root, GRADES[barCount - 1] ?? "– –");
  }
}
