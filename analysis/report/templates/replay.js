// Plays what analysis/replay/reel.py wrote. Longitudes run east from the view's western edge.
{
  const [SAILING, DIVERTED, WAITING, IN_PORT, UNSEEN] = [0, 1, 2, 3, 4];
  const COLOURS = { on: "#0072b2", late: "#e69f00", waiting: "#c2330b", diverted: "#8e3fb0", ink: "#1d2733" };
  const [box, map, strip, slider, play, zoom, choice, status] =
    ["", "-map", "-strip", "-day", "-play", "-zoom", "-run", "-status"].map((x) => document.getElementById(`replay${x}`));
  const { view, land, courses, places, rails, runs } = JSON.parse(document.getElementById("replay-data").textContent);
  const pairs = (flat, unit) => Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i] / unit, flat[2 * i + 1] / unit]);
  const rings = land.map((ring) => pairs(ring, 10));
  const RADIAN = Math.PI / 180, middle = (view[0] + view[1]) / 2;
  const near = (x) => x - 360 * Math.round((x - middle) / 360);
  const boxWidth = () => Math.max(box.clientWidth, 100); // A hidden frame has none.
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

  const lanes = courses.map((flat) => {
    const points = pairs(flat, 100), along = [0];
    for (let i = 1; i < points.length; i++) {
      const [[x0, y0], [x1, y1]] = [points[i - 1], points[i]];
      along.push(along[i - 1] + Math.hypot((x1 - x0) * Math.cos((y0 + y1) / 2 * RADIAN), y1 - y0));
    }
    return { points, along };
  });

  function pointOn({ points, along }, share) {
    const goal = share * along.at(-1), i = Math.max(1, along.findIndex((length) => length >= goal));
    const part = (goal - along[i - 1]) / (along[i] - along[i - 1]) || 0;
    return points[i - 1].map((from, axis) => from + part * (points[i][axis] - from));
  }

  function fleetOn(run, day) {
    const hour = 24 * day, troubles = run.troubles.filter((x) => x.start <= day && day < x.end);
    const ships = [];
    for (const [name, track] of run.ships) {
      const i = track.findLastIndex((moment) => moment[0] <= hour);
      if (i < 0 || track[i][1] === UNSEEN) continue;
      let [since, state, place, late, course, start, end] = track[i];
      if (state === IN_PORT && troubles.some((x) => x.closed && x.place === place)) state = WAITING;
      const part = (hour - since) / ((track[i + 1]?.[0] ?? Infinity) - since);
      const share = (start + part * (end - start)) / 10000;
      ships.push({ name, state, place, late, course, share });
    }
    return { ships, troubles };
  }

  let run, frame, backdrop, history, marks = [], timer = null;

  function sized(canvas, height) {
    const scale = devicePixelRatio || 1;
    [canvas.width, canvas.height] = [Math.round(boxWidth() * scale), Math.round(height * scale)];
    canvas.style.height = `${height}px`;
    const pen = canvas.getContext("2d");
    pen.scale(scale, scale);
    pen.font = "12px system-ui, sans-serif";
    return pen;
  }

  function fit() {
    let [west, east, south, north] = view;
    if (zoom.checked) {
      const hit = run.troubles.map((x) => places[x.place]);
      const xs = hit.map((x) => near(x[1])), ys = hit.map((x) => x[2]);
      [west, east, south, north] = [Math.min(...xs) - 18, Math.max(...xs) + 18, Math.min(...ys) - 9, Math.max(...ys) + 9];
    }
    const width = boxWidth(), stretch = 1 / Math.max(0.5, Math.cos((south + north) / 2 * RADIAN));
    const wide = Math.min(360, (east - west) * 1.12 + 2), tall = ((north - south) * 1.15 + 2) * stretch;
    const height = Math.round(Math.min(Math.max(width * tall / wide, 240), 470));
    const scale = Math.min(width / wide, height / tall);
    const to = ([x, y]) => [width / 2 + (x - (west + east) / 2) * scale, height / 2 - (y - (south + north) / 2) * scale * stretch];
    frame = { width, height, to, at: ([x, y]) => to([near(x), y]), pen: sized(map, height) };
    backdrop = document.createElement("canvas");
    drawBackdrop(sized(backdrop, height));
  }

  function trace(pen, points) {
    for (const turn of [-360, 0, 360]) {
      points.forEach(([x, y], i) => pen[i ? "lineTo" : "moveTo"](...frame.to([x + turn, y])));
    }
  }

  function stroke(pen, lines, colour, dash = []) {
    pen.beginPath();
    for (const line of lines) trace(pen, line);
    pen.setLineDash(dash);
    pen.strokeStyle = colour;
    pen.stroke();
    pen.setLineDash([]);
  }

  function dot(pen, [x, y], radius, fill, edge) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    if (fill) { pen.fillStyle = fill; pen.fill(); }
    if (edge) { pen.strokeStyle = edge; pen.stroke(); }
  }

  const placeAt = (place) => frame.at(places[place].slice(1, 3));

  function drawBackdrop(pen) {
    pen.fillStyle = "#eef5fa";
    pen.fillRect(0, 0, frame.width, frame.height);
    pen.fillStyle = "#d9ddd5";
    for (const ring of rings) { pen.beginPath(); trace(pen, ring); pen.fill(); }
    const usual = new Set(run.ships.flatMap(([, track]) => track.filter((x) => x[1] === SAILING).map((x) => x[4])));
    stroke(pen, [...usual].map((course) => lanes[course].points), "#a9c6dc");
    stroke(pen, rails.map((hop) => hop.map((x) => [near(places[x][1]), places[x][2]])), "#a3a89e", [3, 3]);
    places.forEach((_, place) => dot(pen, placeAt(place), 2.2, COLOURS.ink));
  }

  // The first of a few spots beside a point that is on the map and clear of earlier labels.
  function label(pen, taken, [x, y], gap, text, colour, bold) {
    pen.font = `${bold ? "700 12px" : "11px"} system-ui, sans-serif`;
    const width = pen.measureText(text).width, sides = [x + gap, x - gap - width];
    const inside = Math.max(2, Math.min(x - width / 2, frame.width - width - 2));
    const spots = [...sides.map((left) => [left, y]), [inside, y - gap - 6], [inside, y + gap + 6]];
    if (bold) spots.push(...[16, -16, 32, -32].flatMap((shift) => sides.map((left) => [left, y + shift])));
    const spot = spots.find(([left, level]) => left > 0 && left + width < frame.width && level > 7 && level < frame.height - 7
      && !taken.some(([a, b, c]) => left < b + 3 && left + width > a - 3 && Math.abs(level - c) < 14));
    if (!spot || x < 0 || x > frame.width) return;
    taken.push([spot[0], spot[0] + width, spot[1]]);
    Object.assign(pen, { lineWidth: 3, lineJoin: "round", strokeStyle: "#fffc", fillStyle: colour, textBaseline: "middle" });
    pen.strokeText(text, ...spot);
    pen.fillText(text, ...spot);
    pen.lineWidth = 1;
  }

  // A ship under way is an arrow, and one that lies still a square or a dot, so colour is not all.
  function drawShip(pen, ship, rank, size) {
    const colour = ship.state === WAITING ? COLOURS.waiting : ship.state === DIVERTED ? COLOURS.diverted
      : ship.late > 24 ? COLOURS.late : COLOURS.on;
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 0.8 });
    if (ship.course === undefined) {
      const [x, y] = placeAt(ship.place), reach = 1.15 * size * Math.sqrt(rank + 1), angle = 2.4 * rank;
      const at = [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
      if (ship.state !== WAITING) dot(pen, at, 0.7 * size, colour, "#fff");
      else for (const how of ["fillRect", "strokeRect"]) pen[how](at[0] - 0.8 * size, at[1] - 0.8 * size, 1.6 * size, 1.6 * size);
      return at;
    }
    const lane = lanes[ship.course], at = frame.at(pointOn(lane, ship.share));
    const [behind, ahead] = [-0.004, 0.004].map((step) => frame.to(pointOn(lane, Math.max(0, Math.min(1, ship.share + step)))));
    const heading = Math.atan2(ahead[1] - behind[1], ahead[0] - behind[0]);
    pen.beginPath();
    for (const [turn, reach] of [[0, 1.6], [2.45, 1.25], [-2.45, 1.25]]) {
      pen.lineTo(at[0] + size * reach * Math.cos(heading + turn), at[1] + size * reach * Math.sin(heading + turn));
    }
    pen.closePath();
    pen.fill();
    pen.stroke();
    return at;
  }

  function drawMap(day, { ships, troubles }) {
    const { pen, width, height } = frame, size = width < 600 && !zoom.checked ? 3 : 4.2, news = [];
    pen.drawImage(backdrop, 0, 0, width, height);
    const diverted = new Set(ships.filter((x) => x.state === DIVERTED).map((x) => lanes[x.course].points));
    stroke(pen, diverted, "#bd93d2", [4, 3]);
    marks = [];
    places.forEach(([name], place) => {
      const waiting = ships.filter((x) => x.state === WAITING && x.place === place).length;
      const others = run.queues[place]?.[Math.round(day)], at = placeAt(place);
      const own = [...new Set(troubles.filter((x) => x.place === place).map((x) => x.what))];
      const radius = Math.max(8, 1.15 * size * Math.sqrt(waiting) + 5);
      if (others) dot(pen, at, radius + size * Math.sqrt(3 * Math.min(others, 30)), "#c2330b26");
      if (own.length) { pen.lineWidth = 2; dot(pen, at, radius, null, COLOURS.waiting); pen.lineWidth = 1; }
      const facts = [...own, ...(waiting ? [`${counted(waiting, "ship")} waiting`] : [])];
      const queue = others ? [`other carriers’ queue: ${others} days’ work`] : [];
      marks.push([...at, ...at, [name, ...facts, ...queue].join("\n")]);
      if (own.length || others || waiting > 2) news.push({ name, at, radius, facts, queue, waiting });
    });
    const berthed = places.map(() => 0);
    for (const ship of ships) {
      const at = drawShip(pen, ship, ship.course === undefined ? berthed[ship.place]++ : 0, size);
      const doing = ["Bound for", "Diverted, bound for", "Waiting at", "At"][ship.state];
      const late = ship.late > 24 ? `\nBerths ${(ship.late / 24).toFixed(1)} days late` : "";
      marks.push([...at, ...at, `${ship.name}\n${doing} ${places[ship.place][0]}${late}`]);
    }
    const taken = news.map(({ at, radius }) => [at[0] - radius, at[0] + radius, at[1]]);
    news.sort((a, b) => b.waiting - a.waiting);
    for (const x of news) label(pen, taken, x.at, x.radius + 5, [x.name, x.facts.join(", ")].filter(Boolean).join(": "), COLOURS.waiting, true);
    if (width >= 600 || zoom.checked) {
      places.forEach(([name], place) => news.some((x) => x.name === name) || label(pen, taken, placeAt(place), 6, name, "#55616f"));
    }
    return news;
  }

  function drawStrip(day) {
    const height = 46, pen = sized(strip, height), [first, last] = run.days;
    // A slider's thumb stops half its width short of either end.
    const x = (when) => 8 + (Math.max(first, Math.min(when, last)) - first) / (last - first) * (boxWidth() - 16);
    const most = Math.max(1, ...history.map(([waiting, diverted]) => waiting + diverted));
    pen.fillStyle = "#e6e9ed";
    for (const { start, end } of run.troubles) pen.fillRect(x(start), 0, x(end) - x(start), height);
    history.forEach(([waiting, diverted], i) => {
      const left = x(first + i - 0.5), width = x(first + i + 0.5) - left + 0.4, unit = (height - 14) / most;
      pen.fillStyle = COLOURS.waiting;
      pen.fillRect(left, height, width, -waiting * unit);
      pen.fillStyle = COLOURS.diverted;
      pen.fillRect(left, height - waiting * unit, width, -diverted * unit);
    });
    pen.fillStyle = COLOURS.ink;
    pen.fillRect(x(day) - 0.5, 0, 1, height);
    pen.textAlign = "right";
    pen.fillText(`Ships waiting or diverted: up to ${Math.max(0, ...history.map(([a, b]) => a + b))}`, boxWidth() - 8, 11);
  }

  const count = (ships, state) => ships.filter((x) => x.state === state).length;

  function show() {
    const day = slider.valueAsNumber, fleet = fleetOn(run, day), news = drawMap(day, fleet);
    drawStrip(day);
    const when = `Day ${Math.floor(day)}, week ${Math.floor(day / 7) + 1}`;
    const states = ["sailing", "diverted", "waiting", "in port"].map((word, state) => `${count(fleet.ships, state)} ${word}`);
    const told = news.slice(0, 4).map((x) => ` ${x.name}: ${[...x.facts, ...x.queue].join(", ")}.`);
    status.textContent = `${when}: ${states.join(", ")}.${told.join("")}`;
    slider.ariaValueText = when;
  }

  function stop() {
    clearInterval(timer);
    [timer, play.textContent] = [null, "Play"];
  }

  // It opens on the worst day, so that the page shows the trouble before anyone touches it.
  function load() {
    stop();
    run = runs[choice.selectedIndex];
    const [first, last] = run.days;
    const days = Array.from({ length: last - first + 1 }, (_, i) => fleetOn(run, first + i));
    history = days.map(({ ships }) => [count(ships, WAITING), count(ships, DIVERTED)]);
    const held = days.map(({ ships, troubles }) => troubles.length && 1 + count(ships, DIVERTED)
      + count(ships.filter((ship) => troubles.some((x) => x.place === ship.place)), WAITING));
    Object.assign(slider, { min: first, max: last });
    slider.value = first + held.indexOf(Math.max(...held));
    zoom.parentElement.hidden = !run.troubles.length;
    zoom.checked &&= run.troubles.length > 0;
    fit();
    show();
  }

  choice.append(...runs.map((each) => new Option(each.title)));
  choice.disabled = runs.length < 2;
  choice.addEventListener("change", load);
  slider.addEventListener("input", () => { stop(); show(); });
  zoom.addEventListener("change", () => { fit(); show(); });
  play.addEventListener("click", () => {
    if (timer) return stop();
    if (slider.value === slider.max) slider.value = slider.min;
    play.textContent = "Pause";
    timer = setInterval(() => { slider.stepUp(); show(); if (slider.value === slider.max) stop(); }, 60);
  });
  onPointing(map, (x, y) => nearest(marks, x, y, 18));
  load();
  new ResizeObserver(() => { if (boxWidth() !== frame.width) { fit(); show(); } }).observe(box.parentElement);
}
