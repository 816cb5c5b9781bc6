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

export function showProgress(value, message) {
  byId("answer").textContent = value || "– – –";
  byId("answer").className = "waiting";
  tell("status", message);
}

// `offset` is the time in the call at which this audio begins.
export function showResult(result, audio, { options, fileName, offset = 0 }) {
  const { status, input, candidates } = result;
  const [best] = candidates;
  byId("details").hidden = !best;
  byId("raw").hidden = false;
  byId("json").textContent = JSON.stringify(result, null, 2);
  byId("curl").textContent = curlCommand(options, fileName);
  tell("copy-note", "");
  if (status === "match") {
    byId("answer").textContent = best.value;
    byId("answer").className = "";
    tell("status", `${input === "keypad" ? "Keyed" : "Heard"} with ${percent(best.confidence)} confidence.`);
  } else if (status === "no_input") {
    showProgress("", "No speech was heard.");
  } else {
    showProgress("no match", best ? "Nothing fits well enough. These came closest." : (result.message ?? "Nothing fits."));
  }

  const isMixed = Boolean(options.phrases) || [options.directory, ...(options.grammar ?? "").split(",")].filter(Boolean).length > 1;
  const rows = candidates.map((candidate, rank) => candidateRow(candidate, isMixed, () => select(rank)));
  function select(rank) {
    rows.forEach((row, at) => row.classList.toggle("shown", at === rank));
    const words = candidates[rank].words.map(({ word, start, end }) => ({ word, start: start - offset, end: end - offset }));
    showPlayback(audio, words);
    redraw = () => draw(byId("picture"), audio, words);
    redraw();
  }
  byId("candidates").tBodies[0].replaceChildren(...rows);
  redraw = () => {};
  if (best) select(0);
}

function candidateRow({ value, text, confidence, grammar, slots, entries = [] }, namesGrammar, onclick) {
  const bar = make("span", { className: "bar" });
  bar.style.setProperty("--share", `${100 * confidence}%`);
  const listed = entries.slice(0, 4).map((entry) => Object.values(entry).filter(Boolean).join(" · "));
  if (entries.length > listed.length) listed.push(`and ${entries.length - listed.length} more`);
  if (slots) listed.push(Object.entries(slots).map(([name, part]) => `${name}: ${JSON.stringify(part)}`).join(" · "));
  if (namesGrammar) listed.push(`from ${grammar}`);
  return make(
    "tr",
    { onclick },
    make(
      "td",
      {},
      make("button", { type: "button", title: "Mark its words in the picture" }, value),
      ...listed.map((line) => make("div", { className: "entry" }, line)),
    ),
    make("td", { className: "words" }, text),
    make("td", {}, bar, percent(confidence)),
  );
}
