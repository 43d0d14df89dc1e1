import { createElement, setText } from "../dom.js";
import { getErrorMessage } from "../words.js";

/** Displays the error message of a control's last request. */
export class RequestErrorLabel {
  root = createElement("p", "outcome");

  constructor() {
    this.root.role = "status";
  }

  /** @param {Promise<unknown>} pendingRequest */
  async trackRequest(pendingRequest) {
    setText(this.root, "");
    await pendingRequest.catch((error) => setText(this.root, `Not done: ${getErrorMessage(error)}`));
  }
}
