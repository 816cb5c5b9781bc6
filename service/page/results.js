// Showing an answer as it forms, and then its ranked candidates.

import { byId, make, tell } from "./elements.js";
import { draw } from "./picture.js";

let redraw = () => {};
addEventListener("resize", () => redraw());

const percent = (share) => (share < 0.001 ? "<0.1%" : `${(Math.floor(1000 * share) / 10).toFixed(1)}%`);

export function showProgress(value, message) {
  byId("answer").textContent = value || "– – –";
  byId("answer").className = "waiting";
  tell("status", message);
}

export function showResult({ status, input, candidates }, audio) {
  const [best] = candidates;
  byId("details").hidden = !best;
  if (status === "match") {
    byId("answer").textContent = best.value;
    byId("answer").className = "";
    tell("status", `${input === "keypad" ? "Keyed" : "Heard"} with ${percent(best.confidence)} confidence.`);
  } else if (status === "no_input") {
    showProgress("", "No speech was heard.");
  } else {
    showProgress("no match", best ? "Nothing fits well enough. These came closest." : "Nothing fits.");
  }

  const rows = candidates.map((candidate, rank) => candidateRow(candidate, () => select(rank)));
  function select(rank) {
    rows.forEach((row, at) => row.classList.toggle("shown", at === rank));
    redraw = () => draw(byId("picture"), audio, candidates[rank].words);
    redraw();
  }
  byId("candidates").tBodies[0].replaceChildren(...rows);
  redraw = () => {};
  if (best) select(0);
}

function candidateRow({ value, text, confidence, entries = [] }, onclick) {
  const bar = make("span", { className: "bar" });
  bar.style.setProperty("--share", `${100 * confidence}%`);
  const listed = entries.slice(0, 4).map((entry) => Object.values(entry).filter(Boolean).join(" · "));
  if (entries.length > listed.length) listed.push(`and ${entries.length - listed.length} more`);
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
