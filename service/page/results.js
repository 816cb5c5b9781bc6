// Showing an answer as it forms, and then its ranked candidates.

import { curlCommand } from "./api.js";
import { byId, make, reporting, tell } from "./elements.js";
import { draw } from "./picture.js";
import { showPlayback } from "./playback.js";

let redraw = () => {};
addEventListener("resize", () => redraw());

byId("copy").onclick = reporting("copy-note", async () => {
  if (!navigator.clipboard) throw new Error("This browser allows copying only over https. Select the command above.");
  await navigator.clipboard.writeText(byId("curl").textContent);
  tell("copy-note", "Copied. Run it beside the recording.");
});

const percent = (share) => (share < 0.001 ? "<0.1%" : `${(Math.floor(1000 * share) / 10).toFixed(1)}%`);

// On a narrow screen it is repeated above the call's keypad.
function showAnswer(text, isFinal, slots = {}) {
  for (const element of [byId("answer"), byId("echo")]) {
    element.textContent = text;
    element.className = isFinal ? "" : "waiting";
    element.style.setProperty("--characters", [...text].length || 1);
  }
  const part = ([name, text]) => make("div", {}, make("dt", {}, name), make("dd", {}, text));
  byId("slots").replaceChildren(...partsOf(slots).map(part));
}

// Each slot's name and text. Those inside another are named by their path.
const partsOf = (slots, prefix = "") =>
  Object.entries(slots).flatMap(([name, part]) =>
    part !== null && typeof part === "object" ? partsOf(part, `${prefix}${name}.`) : [[prefix + name, String(part ?? "–")]],
  );

// A script's object comes as JSON in the value, which the slots show better.
const titleOf = ({ value, text, slots }) => (slots && /^[[{]/.test(value) ? text : value);

export function showProgress(value, message) {
  showAnswer(value || "– – –", false);
  tell("status", message);
}

// `offset` is the time in the call at which this audio begins.
export function showResult(result, audio, { options, fileName, offset = 0 }) {
  const { status, input, candidates, effort, keys } = result;
  const isKeyed = input === "keypad";
  byId("picture").hidden = byId("playback").hidden = isKeyed;
  const [best] = candidates;
  byId("details").hidden = !best;
  byId("raw").hidden = false;
  byId("json").textContent = JSON.stringify(result, null, 2);
  byId("curl").textContent = curlCommand(options, fileName);
  tell("copy-note", "");
  if (status === "match") {
    const by = effort === "careful" ? "the large model (careful)" : "the bundled network (quick)";
    showAnswer(titleOf(best), true, best.slots);
    tell("status", isKeyed ? "Keyed." : `Heard with ${percent(best.confidence)} confidence, by ${by}.`);
  } else if (status === "no_input") {
    showProgress("", "No speech was heard.");
  } else if (isKeyed) {
    showProgress("no match", `The keys ${keys} do not fit.`);
  } else {
    const even = effort === "careful" ? ", even for the large model" : "";
    showProgress("no match", best ? `Nothing fits well enough${even}. These came closest.` : (result.message ?? "Nothing fits."));
  }

  const isMixed = Boolean(options.phrases) || [options.directory, ...(options.grammar ?? "").split(",")].filter(Boolean).length > 1;
  const rows = candidates.map((candidate, rank) => candidateRow(candidate, isMixed, () => select(rank)));
  function select(rank) {
    rows.forEach((row, at) => row.classList.toggle("shown", at === rank));
    if (isKeyed) return;
    const words = candidates[rank].words.map(({ word, start, end }) => ({ word, start: start - offset, end: end - offset }));
    showPlayback(audio, words);
    redraw = () => draw(byId("picture"), audio, words);
    redraw();
  }
  byId("candidates").tBodies[0].replaceChildren(...rows);
  redraw = () => {};
  if (best) select(0);
}

function candidateRow(candidate, namesGrammar, onclick) {
  const { text, confidence, grammar, slots, entries = [] } = candidate;
  const bar = make("span", { className: "bar" });
  bar.style.setProperty("--share", `${100 * confidence}%`);
  const listed = entries.slice(0, 4).map((entry) => Object.values(entry).filter(Boolean).join(" · "));
  if (entries.length > listed.length) listed.push(`and ${entries.length - listed.length} more`);
  if (slots) listed.push(partsOf(slots).map((part) => part.join(": ")).join(" · "));
  if (namesGrammar) listed.push(`from ${grammar}`);
  return make(
    "tr",
    { onclick },
    make(
      "td",
      {},
      make("button", { type: "button", title: "Mark its words in the picture" }, titleOf(candidate)),
      ...listed.map((line) => make("div", { className: "entry" }, line)),
    ),
    make("td", { className: "words" }, text),
    make("td", {}, bar, percent(confidence)),
  );
}
