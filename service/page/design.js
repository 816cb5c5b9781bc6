// Writing a grammar: its faults at their line, its warnings, and the pronunciations that were guessed.

import { request } from "./api.js";
import { chosenStored, refreshChoices } from "./choices.js";
import { byId, make, reporting, tell } from "./elements.js";

const corrections = new Map();
// The name and the text that were last stored or loaded.
let known = { name: null, text: "" };

// Corrections go beside the text, in the JSON form of a grammar.
function withCorrections(text) {
  const used = [...corrections].filter(([word]) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").includes(word));
  if (!used.length) return text;
  let fields = { grammar: text };
  if (/^\s*[[{]/.test(text)) {
    try {
      fields = JSON.parse(text);
    } catch {
      return text; // the server will say where the fault is
    }
  }
  if (Array.isArray(fields)) fields = { phrases: fields };
  return JSON.stringify({ ...fields, pronunciations: { ...fields.pronunciations, ...Object.fromEntries(used) } });
}

function selectLine(number) {
  const source = byId("source");
  const lines = source.value.split("\n");
  const start = lines.slice(0, number - 1).reduce((count, line) => count + line.length + 1, 0);
  source.focus();
  source.setSelectionRange(start, start + (lines[number - 1] ?? "").length);
  source.scrollTop = (source.scrollHeight * (number - 3)) / lines.length;
}

function guessField([word, phones]) {
  const oninput = ({ target: { value } }) => (value.trim() ? corrections.set(word, value) : corrections.delete(word));
  const input = make("input", { value: phones, spellcheck: false, oninput });
  input.onkeydown = ({ key }) => {
    if (key === "Enter") store();
  };
  return make("label", {}, `${word}, ${corrections.has(word) ? "as corrected" : "as guessed"}`, input);
}

function showReport(name, { guessed, needs_enrollment, warnings }) {
  const said = Object.entries({ ...guessed, ...Object.fromEntries(corrections) }).sort();
  const unsayable = needs_enrollment.map((word) => `“${word}” must be enrolled by a speaker`);
  known = { name, text: byId("source").value };
  byId("source").ariaInvalid = "false";
  byId("guesses").replaceChildren(...said.map(guessField));
  byId("warnings").replaceChildren(...[...warnings, ...unsayable].map((text) => make("li", {}, text)));
}

const loadChosen = reporting("design-note", async () => {
  const name = chosenStored();
  if (!name || name === known.name) return;
  const reply = await request("GET", ["grammars", name]);
  const isEdited = byId("source").value.trim() && byId("source").value !== known.text;
  if (name !== chosenStored() || (isEdited && !confirm(`Replace the text in the editor with “${name}”?`))) return;
  corrections.clear();
  byId("source").value = reply.source;
  byId("grammar-name").value = name;
  showReport(name, reply);
  tell("design-note", `This is “${name}”, as it is stored.`);
});

const store = reporting("design-note", async () => {
  const name = byId("grammar-name").value.trim().normalize();
  if (!name) throw new Error("Type a name for the grammar first.");
  byId("warnings").replaceChildren();
  const reply = await request("PUT", ["grammars", name], {}, withCorrections(byId("source").value)).catch((error) => {
    const [, line] = /^line (\d+)/.exec(error.message) ?? [];
    byId("source").ariaInvalid = String(Boolean(line));
    if (line) selectLine(Number(line));
    throw error;
  });
  const hadFocus = byId("guesses").contains(document.activeElement);
  showReport(name, reply);
  if (hadFocus) byId("store").focus();
  await refreshChoices({ grammar: `grammar/${name}` });
  const advice = byId("guesses").children.length ? " If a pronunciation above is wrong, correct it and store again." : "";
  tell("design-note", `Stored, and chosen under “Listen for”.${advice}`);
});

export function setUpDesign() {
  byId("store").onclick = store;
  byId("grammar").addEventListener("change", loadChosen);
}
