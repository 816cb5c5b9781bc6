// Small helpers for the document. Text from users or the server is only ever set as text.

export const byId = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function tell(id, message, isProblem = false) {
  byId(id).textContent = message;
  byId(id).classList.toggle("problem", isProblem);
}

// Runs an action, and shows its failure in the note with this id.
export const reporting = (id, action) => async (...given) => {
  try {
    await action(...given);
  } catch (error) {
    tell(id, error.message[0].toUpperCase() + error.message.slice(1), true);
  }
};

export function onFileChosen(buttonId, inputId, action) {
  const input = byId(inputId);
  byId(buttonId).onclick = () => input.click();
  input.onchange = () => {
    const [file] = input.files;
    input.value = ""; // so that the same file can be chosen again
    if (file) action(file);
  };
}
