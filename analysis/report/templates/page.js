// Names reach the page only through textContent, so markup in them stays text.
"use strict";

const tip = document.getElementById("tip");

function showTip(text, event) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const room = document.documentElement.clientWidth - tip.offsetWidth - 6;
  const above = event.clientY - tip.offsetHeight - 12;
  tip.style.left = `${Math.max(6, Math.min(event.clientX + 12, room))}px`;
  tip.style.top = `${above > 0 ? above : event.clientY + 20}px`;
}

// Marks are [x0, y0, x1, y1, text]: a stretch, which for a point has no length.
function nearest(marks, x, y, reach) {
  let found = null;
  for (const [x0, y0, x1, y1, text] of marks) {
    const dx = x1 - x0, dy = y1 - y0;
    const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy) || 0));
    const at = [x0 + along * dx, y0 + along * dy];
    const distance = Math.hypot(x - at[0], y - at[1]);
    if (distance < reach) [found, reach] = [{ at, text }, distance];
  }
  return found;
}

function onPointing(element, find) {
  const ring = document.getElementById("ring");
  const point = (event) => {
    const box = element.getBoundingClientRect();
    const found = find(event.clientX - box.left, event.clientY - box.top, box);
    showTip(found?.text, event);
    ring.hidden = !found;
    if (found) ring.style.translate = `${box.left + found.at[0]}px ${box.top + found.at[1]}px`;
  };
  const hide = () => { tip.hidden = ring.hidden = true; };
  element.addEventListener("pointermove", point);
  element.addEventListener("pointerdown", point);
  // A finger leaves as soon as it lifts, which is when its owner starts to read.
  element.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hide());
  addEventListener("scroll", hide, { capture: true, passive: true });
}

for (const image of document.querySelectorAll("img[data-tips]")) {
  const marks = JSON.parse(image.dataset.tips);
  onPointing(image, (x, y, { width, height }) => nearest(
    marks.map(([a, b, c, d, text]) => [a * width, b * height, c * width, d * height, text]), x, y, 36));
}

// What a cell sorts by: the order given to it, else the figure that it starts with, else its text.
function orderOf(cell) {
  if (cell.dataset.order) return Number(cell.dataset.order);
  const text = [...cell.childNodes].filter((node) => !node.matches?.("small, .unstable"))
    .map((node) => node.textContent).join("").trim();
  const figure = /^([+−-]?[\d,]*\.?\d+)(M?)(?![\d.,:/-])/.exec(text);
  if (!figure || !cell.classList.contains("figure")) return text === "–" ? "" : text;
  return Number(figure[1].replaceAll(",", "").replace("−", "-")) * (figure[2] ? 1e6 : 1);
}

const collator = new Intl.Collator("en", { numeric: true });

function inOrder(a, b, sign) {
  const rank = (x) => (typeof x === "number" ? 0 : x ? 1 : 2);
  return rank(a) - rank(b) || sign * (typeof a === "number" ? a - b : collator.compare(a, b));
}

for (const table of document.querySelectorAll("table.sortable")) {
  const heads = [...table.tHead.rows[0].cells], rows = [...table.tBodies[0].rows];
  heads.forEach((head, column) => {
    const button = document.createElement("button");
    button.append(...head.childNodes);
    head.append(button);
    head.addEventListener("click", () => {
      const next = { ascending: "descending", descending: null, null: "ascending" }[head.ariaSort];
      for (const other of heads) other.ariaSort = other === head ? next : null;
      const keyed = rows.map((row) => [orderOf(row.cells[column]), row]);
      if (next) keyed.sort(([a], [b]) => inOrder(a, b, next === "ascending" ? 1 : -1));
      table.tBodies[0].append(...keyed.map(([, row]) => row));
    });
  });
}
