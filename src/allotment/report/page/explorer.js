// A stable matching is a closed set of rotations. Each rotation is numbered after all that it waits for.
// With `edit`, each name is a button that calls it with the side and the row.
async function explore({ sides, start, rotations, graph }, edit) {
  const made = rotations.map(() => false);
  const isReady = (at) => rotations[at].after.every((earlier) => made[earlier]);
  const chips = [];

  document.querySelectorAll("#explorer .lists").forEach((holder, side) => {
    holder.replaceChildren();
    for (const [row, name, entries] of sides[side]) {
      const line = holder.appendChild(element("p"));
      const owner = line.appendChild(element("b", edit ? "" : name));
      if (edit) owner.append(Object.assign(element("button", name, "link"), { onclick: () => edit(["client", "provider"][side], row) }));
      for (const [other, otherName, place, isStable] of entries) {
        const chip = line.appendChild(element("span", otherName, isStable ? "chip stable" : "chip"));
        chip.title = `Place ${place} in the list`;
        if (isStable) chips.push(side ? [chip, other, row] : [chip, row, other]);
      }
    }
  });

  function toggle(chosen) {
    made[chosen] = !made[chosen];
    for (let at = chosen; at >= 0; at--) if (made[at]) for (const earlier of rotations[at].after) made[earlier] = true;
    for (let at = chosen; at < made.length; at++) made[at] &&= isReady(at);
    document.getElementById("last-move").textContent = `${made[chosen] ? "Made" : "Undid"} rotation ${chosen + 1}. ${rotations[chosen].text}`;
    update();
  }

  function update() {
    const partner = { ...start };
    rotations.forEach(({ moves }, at) => made[at] && moves.forEach(([client, provider]) => (partner[client] = provider)));
    for (const [chip, client, provider] of chips) chip.classList.toggle("now", partner[client] === provider);
    const colours = made.map((isMade, at) => (isMade ? "#56B4E9" : isReady(at) ? "#E69F00" : "white"));
    Plotly.restyle("rotations", { "marker.color": [colours] }, [1]);
    const next = [...made.keys()].filter((at) => !made[at] && isReady(at));
    const buttons = next.map((at) => Object.assign(element("button", `Make rotation ${at + 1}`), { onclick: () => toggle(at) }));
    document.getElementById("next").replaceChildren(...(next.length ? buttons : ["No rotation is left to make."]));
  }

  document.getElementById("last-move").textContent = "";
  document.getElementById("rotations").hidden = false;
  const drawn = await draw("rotations", graph, false);
  drawn.hidden = !rotations.length;
  drawn.on("plotly_click", ({ points }) => toggle(points[0].pointIndex));
  update();
}
