// The microphone, and buttons that record for as long as they are held, by pointer or by keyboard.

import { reporting } from "./elements.js";

// People let go a little early, and opening the microphone again would cut off the next word.
const TAIL_MS = 200;
const KEEP_OPEN_MS = 20000;
const REFUSALS = {
  NotAllowedError:
    "The browser did not allow the microphone. Allow it from the icon in the address bar, or choose a file instead.",
  NotFoundError: "No microphone was found. Plug one in, or choose a file instead.",
  NotReadableError: "The microphone is in use by another program. Close that, or choose a file instead.",
};

let microphone = null;
let closing = null;
let isBusy = false;

async function openMicrophone() {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers allow the microphone only over https or on localhost. Choose a file instead.");
  }
  const audio = { channelCount: 1, echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const stream = await navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(REFUSALS[error.name] ?? `The microphone failed (${error.message}). Choose a file instead.`);
  });
  const context = new AudioContext();
  await context.audioWorklet.addModule("page/capture.js");
  const node = new AudioWorkletNode(context, "capture", { numberOfOutputs: 0 });
  context.createMediaStreamSource(stream).connect(node);
  return { stream, context, port: node.port };
}

function closeMicrophone() {
  microphone.stream.getTracks().forEach((track) => track.stop());
  microphone.context.close();
  microphone = null;
}

// Runs `use(format, onPacket)` with the microphone to itself. `onPacket(handler)` starts the packets.
export async function withMicrophone(use) {
  if (isBusy) throw new Error("The microphone is in use here. End the call, or let go of the button, first.");
  isBusy = true;
  clearTimeout(closing);
  try {
    microphone ??= await openMicrophone();
    const format = { encoding: "pcm16", sample_rate: microphone.context.sampleRate };
    return await use(format, (handler) => (microphone.port.onmessage = ({ data }) => handler(data)));
  } finally {
    isBusy = false;
    if (microphone) {
      microphone.port.onmessage = () => {};
      closing = setTimeout(closeMicrophone, KEEP_OPEN_MS);
    }
  }
}

// `begin(format)` is called when recording starts. It returns `finish(blob)`, and perhaps `send(packet)`.
export function holdToTalk(button, noteId, begin) {
  const label = button.textContent;
  let letGo = () => {};

  const press = reporting(noteId, async () => {
    if (button.classList.contains("live")) return;
    let isHeld = true;
    const released = new Promise((resolve) => (letGo = () => resolve((isHeld = false))));
    const packets = [];
    const take = await withMicrophone(async (format, onPacket) => {
      if (!isHeld) throw new Error("The microphone is on. Keep the button held down while you speak.");
      const begun = begin(format);
      button.classList.add("live");
      button.textContent = "Listening…";
      onPacket((packet) => {
        packets.push(packet);
        begun.send?.(packet);
        button.style.setProperty("--level", Math.sqrt(Math.max(0, ...packet) / 32768));
      });
      await released;
      await new Promise((resolve) => setTimeout(resolve, TAIL_MS));
      button.classList.remove("live");
      button.textContent = label;
      return begun;
    });
    await take.finish(new Blob(packets));
  });

  const isTalkKey = (event) => event.key === " " || event.key === "Enter";
  button.onpointerdown = (event) => {
    button.setPointerCapture(event.pointerId);
    if (event.button === 0) press();
  };
  button.onkeydown = (event) => {
    if (!isTalkKey(event)) return;
    event.preventDefault();
    if (!event.repeat) press();
  };
  button.onkeyup = (event) => isTalkKey(event) && letGo();
  button.onpointerup = button.onpointercancel = button.onblur = () => letGo();
  button.oncontextmenu = (event) => event.preventDefault();
}
