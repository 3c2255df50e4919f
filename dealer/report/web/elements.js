// Building the page. page.py joins the scripts into one module, so they share their names.
// Strings become text nodes and nothing is ever parsed as HTML, which keeps hostile text inert.

function fill(element, properties, children) {
  for (const [key, value] of Object.entries(properties)) {
    if (key === "style") {
      for (const rule of Object.entries(value)) element.style.setProperty(...rule);
    } else if (typeof value === "function") element.addEventListener(key, value);
    else if (value != null && value !== false) element.setAttribute(key, value);
  }
  element.append(...present(children));
  return element;
}

function present(children) {
  return children.flat(Infinity).filter((child) => child != null && child !== false);
}

/** `html("td.number", {title}, ...children)`. The properties may be left out. */
function html(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  const element = fill(document.createElement(tag), properties, children);
  for (const name of classes.filter(Boolean)) element.classList.add(name);
  return element;
}

function svg(tag, properties, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), properties, children);
}

/** Replace what an element holds, and keep its scrolling and the keyboard's place. */
function redraw(element, ...children) {
  const controls = () => [...element.querySelectorAll("button, select")];
  const panes = () => [...element.querySelectorAll(".scroll")];
  const focused = controls().indexOf(document.activeElement);
  const offsets = panes().map((pane) => pane.scrollLeft);
  element.replaceChildren(...present(children));
  panes().forEach((pane, index) => (pane.scrollLeft = offsets[index] ?? 0));
  controls()[focused]?.focus({ preventScroll: true });
}

/** An element that shows `draw(state, change)`, and shows it anew on each `change({...})`. */
function view(selector, state, draw) {
  const element = html(selector);
  element.change = (changes) =>
    redraw(element, draw(Object.assign(state, changes), element.change));
  element.change({});
  return element;
}

/** A row of buttons, one of them pressed. `options` are [value, label, disabled]. */
function switcher(label, options, chosen, choose) {
  const button = ([value, text, disabled]) =>
    html(
      "button",
      { "aria-pressed": `${value === chosen}`, disabled, click: () => choose(value) },
      text,
    );
  return html("span.switcher", { role: "group", "aria-label": label }, options.map(button));
}

/** A drop-down list. `options` are [value, label]. */
function menu(label, options, chosen, choose) {
  return html(
    "select",
    { "aria-label": label, change: (event) => choose(options[event.target.selectedIndex][0]) },
    options.map(([value, text]) => html("option", { selected: value === chosen }, text)),
  );
}

function table(selector, heads, rows) {
  const cell = (tag) => (content) => (content?.matches?.("td, th") ? content : html(tag, content));
  const row = (tag) => (cells) => html("tr", cells.filter((each) => each !== false).map(cell(tag)));
  const parts = [html("thead", row("th")(heads)), html("tbody", rows.map(row("td")))];
  return html("div.scroll", html(`table${selector}`, parts));
}

function panel(title, explanation, ...content) {
  return html("div.panel", html("h3", title), explanation && note(explanation), content);
}

/** Large figures, each given as [label, value, remark]. */
function tiles(...entries) {
  const tile = ([label, value, remark]) =>
    html("div", html("dt", label), html("dd", value, remark && [" ", html("small", remark)]));
  return html("dl.tiles", entries.filter(Boolean).map(tile));
}

function note(...text) {
  return html("p.note", text);
}

function nameOf(name) {
  return html("bdi.name", { title: name }, name);
}

function percent(share) {
  return `${100 * share}%`;
}
