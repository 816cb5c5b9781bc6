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
  date: "A date",
  time: "A time",
  datetime: "A day and a time",
  currency: "An amount of money",
  expiry: "A card’s expiry date",
  email: "An e-mail address",
  enrolled: "The speaker’s own words",
};
const THINGS_TO_SAY = {
  digits: "a number",
  phone: "a phone number",
  letters: "some letters",
  alphanumeric: "some letters and digits",
  boolean: "yes or no",
  enrolled: "one of the speaker’s words",
};
const CODES = ["digits", "phone", "letters", "alphanumeric"];
const STORED = "Stored grammars";
const RANGED = ["number", "date", "time", "datetime", "currency", "expiry"];
// The built-in grammars that take each option. Any grammar takes the others.
const TAKEN_BY = {
  length: [...CODES, "enrolled"],
  pattern: CODES,
  checksum: CODES,
  min_value: RANGED,
  max_value: RANGED,
  date_order: ["date", "datetime"],
};

const ticked = () => [...document.querySelectorAll("#also :checked")].map(({ value }) => value);
const fields = () => [byId("length"), ...document.querySelectorAll("#more [name]")];

// What is typed in the fields that are in use, by name.
export const filledIn = (inputs) =>
  Object.fromEntries([...inputs].filter((i) => i.value && !i.disabled).map((i) => [i.name, i.value]));

function chosenGrammars() {
  const [kind, name] = byId("grammar").value.split("/");
  return kind === "directory" ? { directory: name, names: ticked() } : { names: [...new Set([name, ...ticked()])] };
}

// The name of the stored grammar that is chosen, if one is.
export const chosenStored = () =>
  byId("grammar").selectedOptions[0]?.parentElement.label === STORED ? byId("grammar").value.split("/")[1] : null;

export function hint() {
  const [kind, name] = byId("grammar").value.split("/");
  const thing = chosenStored() ? `something from “${name}”` : (THINGS_TO_SAY[name] ?? BUILT_IN[name]?.toLowerCase());
  const way = { "": "spell a last name, letter by letter", spoken: "say a name", both: "say or spell a name" };
  const action = kind === "directory" ? way[document.querySelector("[name=names]").value] : `say ${thing}`;
  return `Hold the button and ${action}, or drop a recording here.`;
}

function enableWhatApplies() {
  const { directory, names } = chosenGrammars();
  for (const field of fields()) {
    const isTaken = TAKEN_BY[field.name]?.some((name) => names.includes(name)) ?? true;
    field.disabled = field.name === "names" ? !directory : !isTaken;
  }
}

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
    ...group(STORED, "grammar", plain(grammars)),
    ...group("A name spelled from", "directory", plain(directories)),
  ];
  fill(byId("grammar"), groups, wanted.grammar);
  fill(byId("speaker"), [new Option("anyone", ""), ...speakers.map(({ id }) => new Option(id, id))], wanted.speaker);
  const kept = ticked();
  const tick = ([value, text]) =>
    make("label", {}, make("input", { type: "checkbox", value, checked: kept.includes(value) }), text);
  document.querySelector("#also div").replaceChildren(...[...Object.entries(BUILT_IN), ...plain(grammars)].map(tick));
  byId("grammar").dispatchEvent(new Event("change", { bubbles: true }));
}

export function setUpChoices() {
  byId("listen").addEventListener("change", enableWhatApplies);
  show({});
}

// `wanted` may name a grammar and a speaker to select.
export async function refreshChoices(wanted) {
  const lists = await Promise.all(["grammars", "directories", "speakers"].map((kind) => request("GET", [kind])));
  show(Object.assign(...lists), wanted);
}

export function chosenOptions() {
  const { directory, names } = chosenGrammars();
  const named = { grammar: names.join(","), directory, speaker: byId("speaker").value };
  return { ...Object.fromEntries(Object.entries(named).filter(([, value]) => value)), ...filledIn(fields()) };
}
