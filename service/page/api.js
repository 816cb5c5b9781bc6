// Talking to the server. The key is kept for this tab only.

import { byId, tell } from "./elements.js";

const storedKey = () => sessionStorage.getItem("key");
export const keepKey = (key) => sessionStorage.setItem("key", key);

export async function request(method, path, options = {}, body = undefined) {
  const key = storedKey();
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const url = `v1/${path.map(encodeURIComponent).join("/")}?${new URLSearchParams(options)}`;
  const response = await fetch(url, { method, headers, body }).catch(() => {
    throw new Error("The server does not answer. Is it still running?");
  });
  if (response.status === 401) {
    // The refusal of an earlier key may arrive after another was entered.
    if (key !== storedKey()) return request(method, path, options, body);
    byId("key-form").hidden = false;
    byId("key").focus();
    tell("key-note", storedKey() ? "The server did not accept that key." : "", true);
    throw new Error("Enter the API key first.");
  }
  const answer = await response.json().catch(() => null);
  if (!response.ok) throw new Error(answer?.error?.message ?? `The server said ${response.status}.`);
  return answer;
}

// A form keeps the file's name, which tells the server what a headerless recording is.
export function asForm(file) {
  const form = new FormData();
  form.append("file", file);
  return form;
}

// `onEvent` gets every event. `closed` fails with the reason, unless the call ended in the usual way.
export function openCall(options, onEvent) {
  const url = new URL("v1/stream", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  url.search = new URLSearchParams({ ...options, ...(storedKey() && { api_key: storedKey() }) });
  const socket = new WebSocket(url);
  const unsent = [];
  const send = (data) => (socket.readyState === WebSocket.CONNECTING ? unsent.push(data) : socket.send(data));
  socket.onopen = () => unsent.forEach((data) => socket.send(data));
  const closed = new Promise((resolve, reject) => {
    socket.onmessage = ({ data }) => {
      const event = JSON.parse(data);
      if (event.type === "error") reject(new Error(event.message));
      else onEvent(event);
    };
    socket.onclose = ({ code }) => (code === 1000 ? resolve() : reject(new Error("The connection to the server was lost.")));
  });
  closed.catch(() => {}); // it may be awaited only later
  return { send, closed, tell: (type, fields) => send(JSON.stringify({ type, ...fields })) };
}

// A live stream that has one result, at its end: the user's finger is the endpoint detector.
export function openStream(options, onPartial) {
  const timers = { no_input_timeout: 0, complete_timeout: 600, incomplete_timeout: 600, stall_timeout: 600 };
  let result;
  const call = openCall({ ...options, ...timers }, (event) => {
    if (event.type === "partial") onPartial(event);
    if (event.type === "result") result ??= event;
  });
  return { send: call.send, end: () => (call.tell("end"), call.closed.then(() => result)) };
}

export const analyse = (format, body) => request("POST", ["analyze"], { ...format, samples: true }, body);

// The key stays out of it, since commands get pasted into chats.
export function curlCommand(options, fileName = "answer.wav") {
  const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  const url = new URL(`v1/recognize?${new URLSearchParams(options)}`, location.href);
  const key = storedKey() ? ['-H "Authorization: Bearer $SAYDIAL_API_KEY"'] : [];
  const file = `file=@"${fileName.replace(/["\\]/g, "\\$&")}"`;
  return ["curl", ...key, "-F", quoted(file), quoted(url.href)].join(" ");
}
