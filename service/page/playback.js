// Playing back what the server heard, which is the audio at 8 kHz.

import { byId, make } from "./elements.js";

const RATE_HZ = 8000;

let context = null;
let playing = null;

function play({ samples: encoded }, start, end) {
  context ??= new AudioContext();
  const samples = new Int16Array(Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0)).buffer);
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: RATE_HZ });
  buffer.copyToChannel(Float32Array.from(samples, (sample) => sample / 32768), 0);
  playing?.stop();
  playing = new AudioBufferSourceNode(context, { buffer });
  playing.connect(context.destination);
  playing.start(0, Math.max(start, 0), end - start);
}

export function showPlayback(audio, words) {
  const button = (text, start, end) =>
    make("button", { type: "button", ariaLabel: `Play ${text}`, onclick: () => play(audio, start, end) }, `▸ ${text}`);
  byId("playback").replaceChildren(
    button("all", 0, audio.duration),
    ...words.map(({ word, start, end }) => button(word, start, end)),
  );
}
