/** @typedef {{ createScriptURL: (url: string) => string }} ScriptPolicy */
/** @typedef {{ createPolicy: (name: string, rules: ScriptPolicy) => ScriptPolicy }} TrustedTypes */

const TICKER_URL = new URL("ticker.js", import.meta.url).href;

// Used if the worker fails to load.
const FALLBACK_INTERVAL_MS = 1000;

const { trustedTypes } = /** @type {{ trustedTypes?: TrustedTypes }} */ (/** @type {unknown} */ (globalThis));
const policy = trustedTypes?.createPolicy("ticker", { createScriptURL: () => TICKER_URL });
const ticker = new Worker(policy?.createScriptURL(TICKER_URL) ?? TICKER_URL);

/** Invokes `callback` about four times per second, even in a hidden tab. @param {() => void} callback */
export function onTick(callback) {
  ticker.addEventListener("message", callback);
  setInterval(callback, FALLBACK_INTERVAL_MS);
}
