/** @import { Frame, LiveRequest } from "./api.js" */
import { onTick } from "./ticks.js";

const RECONNECT_DELAY_MS = 1000;

// A network failure may not close the socket, so an idle connection is reopened after this timeout.
const IDLE_TIMEOUT_MS = 8000;

/**
 * Subscribes to live frames and reconnects on failure. Requests each frame on receipt of the previous one,
 * without a timer, because timer throttling in background tabs would delay alarms.
 * @param {() => LiveRequest} getLiveRequest
 * @param {(frame: Frame) => void} onFrame
 */
export function subscribeToLiveFrames(getLiveRequest, onFrame) {
  const url = new URL("api/live", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  let reconnectAt = 0;
  let socket = openSocket();

  function openSocket() {
    const newSocket = new WebSocket(url);
    reconnectAt = performance.now() + IDLE_TIMEOUT_MS;
    newSocket.onopen = requestFrame;
    newSocket.onclose = () => {
      reconnectAt = performance.now() + RECONNECT_DELAY_MS;
    };
    newSocket.onmessage = (message) => {
      onFrame(JSON.parse(message.data));
      requestFrame();
    };
    return newSocket;
  }

  function requestFrame() {
    reconnectAt = performance.now() + IDLE_TIMEOUT_MS;
    socket.send(JSON.stringify(getLiveRequest()));
  }

  onTick(() => {
    if (performance.now() < reconnectAt) return;
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    socket = openSocket();
  });
}
