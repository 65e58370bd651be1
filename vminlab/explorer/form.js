// A form of the browser's own controls, built from `model.content`. Each edit goes to the server as
// one message, in order, so a save always follows the edits that were made before it.

const TYPING_PAUSE = 400; // ms without a key press, after which the editor sends its text

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// `input.known` is the value that the server last showed or was last sent.
function build({ id, kind, label, value, options }, send, update) {
  if (kind === "heading") return make("h2", {}, label);
  if (kind === "button") return make("button", { onclick: () => send(id, value) }, label);
  if (kind === "file") {
    const input = make("input", { type: "file", accept: ".toml,.json" });
    input.onchange = async () => {
      const [file] = input.files;
      if (file) send(id, { name: file.name, bytes: [...new Uint8Array(await file.arrayBuffer())] });
      input.value = "";
    };
    return make("label", {}, label, input);
  }
  const input = {
    text: () => make("input"),
    area: () => make("textarea", { rows: 26, spellcheck: false }),
    select: () => make("select", {}, ...options.map((each) => make("option", { value: each }, each))),
    slider: () => make("input", { type: "range", ariaLabel: `${label}, slider` }),
  }[kind]();
  const commit = () => {
    if (input.value !== input.known) send(id, (input.known = input.value));
  };
  input.onchange = commit;
  input.onblur = () => (commit(), setTimeout(update));
  if (kind === "area") {
    input.oninput = () => (clearTimeout(input.timer), (input.timer = setTimeout(commit, TYPING_PAUSE)));
  }
  if (kind !== "slider") return make("label", {}, label, input);
  input.oninput = commit;
  input.onpointerdown = () => (input.isHeld = true);
  input.onpointerup = input.onpointercancel = () => ((input.isHeld = false), setTimeout(update));
  return make("label", { className: "slider" }, make("span", {}, label), input, make("output"));
}

// `isBehind` is true while the server has not yet seen the latest edit.
function fill(element, control, isBehind) {
  if (control.kind === "button") {
    Object.assign(element, { ariaPressed: control.is_pressed, disabled: control.is_disabled });
  }
  const input = element.querySelector("input:not([type=file]), select, textarea");
  if (!input) return;
  Object.assign(input, { disabled: control.is_disabled, title: control.hint, placeholder: control.hint });
  if (control.kind === "slider") element.querySelector("output").textContent = control.hint;
  const hasUnsentText = input.known !== undefined && input.value !== input.known;
  if (isBehind || hasUnsentText || input.isHeld) return;
  if (control.kind === "slider") [input.min, input.max, input.step] = control.span;
  if (input.value !== String(control.value)) input.value = control.value;
  input.known = input.value;
}

export function render({ model, el }) {
  const form = make("div", { className: "form" });
  let built = new Map();
  let sent = model.content.seen;
  const send = (id, value) => model.send_msg({ id, value, count: ++sent });
  const update = () => {
    const { controls, seen } = model.content;
    const next = new Map();
    for (const control of controls) {
      const key = JSON.stringify([control.id, control.kind, control.label, control.options]);
      next.set(key, built.get(key) ?? build(control, send, update));
      fill(next.get(key), control, built.has(key) && seen < sent);
    }
    for (const [key, element] of built) if (!next.has(key)) element.remove();
    [...next.values()].forEach((element, k) => {
      if (form.children[k] !== element) form.insertBefore(element, form.children[k] ?? null);
    });
    built = next;
  };
  model.on("content", update);
  model.on("msg:custom", ({ name, text }) => {
    const href = URL.createObjectURL(new Blob([text]));
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  });
  update();
  el.append(form);
  if (model.css_classes.includes("case")) send("ready", "");
}
