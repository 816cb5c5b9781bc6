// What to listen for, and whose voice to expect.

import { request } from "./api.js";
import { byId, make } from "./elements.js";

const BUILT_IN = {
  digits: "Digits",
  phone: "A phone number",
  number: "A number",
  letters: "Spelled letters",
  alphanumeric: "Letters and digits",
  boolean: "Yes or no",
  enrolled: "The speaker’s own words",
};
const HAVE_A_LENGTH = ["digits", "phone", "letters", "alphanumeric", "enrolled"].map((name) => `grammar/${name}`);

function fill(select, children, wanted) {
  const chosen = wanted ?? select.value;
  select.replaceChildren(...children);
  select.value = chosen;
  select.selectedIndex = Math.max(select.selectedIndex, 0);
}

function group(label, kind, named) {
  const options = named.map(([name, text]) => new Option(text, `${kind}/${name}`));
  return options.length ? [make("optgroup", { label }, ...options)] : [];
}

function show({ grammars = [], directories = [], speakers = [] }, wanted = {}) {
  const plain = (names) => names.map((name) => [name, name]);
  const groups = [
    ...group("Built in", "grammar", Object.entries(BUILT_IN)),
    ...group("Stored grammars", "grammar", plain(grammars)),
    ...group("A name spelled from", "directory", plain(directories)),
  ];
  fill(byId("grammar"), groups, wanted.grammar);
  fill(byId("speaker"), [new Option("anyone", ""), ...speakers.map(({ id }) => new Option(id, id))], wanted.speaker);
  byId("grammar").onchange();
}

export function setUpChoices() {
  byId("grammar").onchange = () => (byId("length").disabled = !HAVE_A_LENGTH.includes(byId("grammar").value));
  show({});
}

// `wanted` may name a grammar and a speaker to select.
export async function refreshChoices(wanted) {
  const lists = await Promise.all(["grammars", "directories", "speakers"].map((kind) => request("GET", [kind])));
  show(Object.assign(...lists), wanted);
}

export function chosenOptions() {
  const [kind, name] = byId("grammar").value.split("/");
  const length = byId("length").disabled ? "" : byId("length").value;
  return { [kind]: name, length, speaker: byId("speaker").value };
}
