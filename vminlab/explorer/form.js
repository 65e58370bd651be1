// A form of the browser's own controls, built from `model.content`. Every edit goes to the server as
// one message, in order, so a save always follows the edits before it.

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function build(field, send) {
  const { id, kind, label } = field;
  const typed = (element) => {
    element.oninput = () => (element.isTyping = true);
    element.onchange = () => ((element.isTyping = false), send(id, element.value));
    return element;
  };
  if (kind === "heading") return make("h2", {}, label);
  if (kind === "button") return make("button", { onclick: () => send(id, field.value) }, label);
  if (kind === "text") return make("label", {}, label, typed(make("input", { placeholder: field.hint })));
  if (kind === "area") return make("label", {}, label, typed(make("textarea", { rows: 24, spellcheck: false })));
  if (kind === "select") {
    const choices = field.options.map((each) => make("option", { value: each }, each));
    return make("label", {}, label, typed(make("select", {}, ...choices)));
  }
  if (kind === "checks") {
    const boxes = field.options.map(() => make("input", { type: "checkbox" }));
    const onchange = () => send(id, field.options.filter((_, k) => boxes[k].checked));
    const rows = boxes.map((box, k) => make("label", { className: "check" }, box, field.options[k]));
    return make("fieldset", { onchange }, make("legend", {}, label), ...rows);
  }
  if (kind === "file") {
    const input = make("input", { type: "file", accept: ".toml,.json" });
    input.onchange = async () => {
      const [file] = input.files;
      if (file) send(id, { name: file.name, bytes: [...new Uint8Array(await file.arrayBuffer())] });
      input.value = "";
    };
    return make("label", {}, label, input);
  }
  const slider = make("input", { type: "range", ariaLabel: `${label}, slider` });
  const number = typed(make("input", { inputMode: "decimal" }));
  slider.oninput = () => send(id, (number.value = slider.value));
  slider.onpointerdown = () => (slider.isTyping = true);
  slider.onpointerup = slider.onpointercancel = () => (slider.isTyping = false);
  return make("div", { className: "slider" }, make("label", {}, make("span", {}, label), number), slider);
}

// `isBehind` is true while the server has not yet seen the latest edit.
function fill(element, field, isBehind) {
  if (field.kind === "button") element.ariaPressed = field.pressed ?? null;
  for (const input of [element, ...element.querySelectorAll("input, select, textarea")]) {
    if (!input.matches("input, select, textarea, button")) continue;
    input.disabled = Boolean(field.disabled);
    if (isBehind || input.isTyping || input.matches("button, [type=file]")) continue;
    if (input.type === "range") Object.assign(input, field.range);
    if (input.type === "checkbox") input.checked = field.value.includes(input.parentNode.textContent);
    else input.value = field.value;
  }
}

export function render({ model, el }) {
  const form = make("div", { className: "form" });
  let built = new Map(), sent = 0;
  const send = (id, value) => model.send_msg({ id, value, count: ++sent });
  const update = () => {
    const { fields, seen } = model.content, next = new Map();
    for (const field of fields) {
      const key = JSON.stringify([field.id, field.kind, field.label, field.options]);
      next.set(key, built.get(key) ?? build(field, send));
      fill(next.get(key), field, built.has(key) && seen < sent);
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
}
