// A hands-free call: one turn after another, each ended by the server's timers or by a key.

import { analyse, openCall } from "./api.js";
import { chosenOptions, filledIn } from "./choices.js";
import { byId, make, reporting, tell } from "./elements.js";
import { withMicrophone } from "./microphone.js";
import { showProgress, showResult } from "./results.js";

const MOST_TURNS = 30;
const MOST_KEPT_SECONDS = 120;
const REASONS = {
  complete: "the answer was whole",
  silence: "a pause followed it",
  incomplete: "a pause came before it was whole",
  no_input_timeout: "nobody spoke",
  max_speech: "it went on too long",
  key_timeout: "no further key came",
  terminator: "# was pressed",
  stalled: "the audio stopped",
  next_prompt: "the options changed",
  end_of_audio: "the call ended",
};

let call = null;
let asked = {};

const callOptions = () => ({ ...chosenOptions(), ...filledIn(document.querySelectorAll("#call [name]")) });

// The packets since the last result, and the time at which they begin.
function recorder(rateHz) {
  const packets = [];
  let offset = 0;
  const shift = () => ((offset += packets[0].length / rateHz), packets.shift());
  return {
    add(packet) {
      packets.push(packet);
      if (packets.length * packet.length > MOST_KEPT_SECONDS * rateHz) shift();
    },
    takeUntil(seconds) {
      const turn = { offset, parts: [] };
      while (packets.length && offset < seconds) turn.parts.push(shift());
      return turn;
    },
  };
}

function addTurn(result, { offset, parts }, format, options) {
  const show = reporting("call-note", async () => {
    const audio = await analyse(format, new Blob([...parts, new Int16Array(format.sample_rate / 10)]));
    showResult(result, audio, { options, offset });
  });
  const answer = result.status === "match" ? result.candidates[0].value : result.status.replace("_", " ");
  const why = `${REASONS[result.reason] ?? "it ended"} (${result.reason})`;
  byId("turns").prepend(make("li", {}, make("button", { type: "button", onclick: show }, answer), why));
  byId("turns").children[MOST_TURNS]?.remove();
  show();
}

async function converse(format, onPacket) {
  const heard = recorder(format.sample_rate);
  let options = (asked = callOptions());
  call = openCall({ ...options, ...format }, (event) => {
    if (event.type === "ready") {
      options = asked;
      tell("call-note", "Listening. Answer as often as you like.");
    }
    if (event.type === "speech_start") showProgress("", "Listening…");
    if (event.type === "partial") showProgress(event.value, "Listening…");
    if (event.type === "result") addTurn(event, heard.takeUntil(event.duration), format, options);
  });
  onPacket((packet) => {
    heard.add(packet);
    call.send(packet);
  });
  byId("turns").replaceChildren();
  showLine(true);
  try {
    await call.closed;
    tell("call-note", "The call has ended.");
  } finally {
    call = null;
    showLine(false);
  }
}

function showLine(isOpen) {
  byId("line").hidden = false;
  byId("keypad").disabled = !isOpen;
  byId("dial").textContent = isOpen ? "Hang up" : "Start the call";
}

export function setUpCall() {
  byId("dial").onclick = reporting("call-note", () => (call ? call.tell("end") : withMicrophone(converse)));
  for (const button of byId("keypad").children) button.onclick = () => call?.tell("key", { key: button.textContent });
  byId("listen").addEventListener("change", () => {
    if (call && JSON.stringify(asked) !== JSON.stringify(callOptions())) call.tell("configure", (asked = callOptions()));
  });
}
