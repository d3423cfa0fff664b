const STEPS = 400

function slider(field, send) {
  const range = make("input", {type: "range", min: 0, max: STEPS, ariaLabel: `${field.label} slider`})
  const box = make("input", {type: "text", id: field.name, inputMode: "decimal", autocomplete: "off"})
  const warp = field.log ? Math.log : (x) => x
  let ends = field.ends
  const valueAt = () => {
    const position = warp(ends[0]) + ((warp(ends[1]) - warp(ends[0])) * range.value) / STEPS
    const value = field.log ? Math.exp(position) : position
    return String(field.whole ? Math.round(value) : Number(value.toPrecision(3)))
  }
  const move = (final) => send((range.ariaValueText = box.value = valueAt()), final)
  range.oninput = () => move(false)
  range.onchange = () => move(true)
  range.onkeydown = (event) => {
    // With few whole numbers on the track, one press must still reach the next.
    const step = {ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1}[event.key]
    if (!step || !field.whole) return
    event.preventDefault()
    const before = valueAt()
    for (let i = 0; i < STEPS && valueAt() === before; i++) range.value = Number(range.value) + step
    move(true)
  }
  box.onchange = () => send(box.value, true)
  return {
    elements: [box, range],
    show(value, newEnds) {
      ends = newEnds ?? field.ends
      range.ariaValueText = box.value = value
      if (valueAt() !== value) range.value = (STEPS * (warp(Number(value)) - warp(ends[0]))) / (warp(ends[1]) - warp(ends[0]))
    },
  }
}

function text(field, send) {
  const box = make("input", {type: "text", id: field.name, placeholder: field.placeholder, autocomplete: "off"})
  box.onchange = () => send(box.value, true)
  return {elements: [box], show: (value) => (box.value = value)}
}

function select(field, send) {
  const menu = make("select", {id: field.name, onchange: () => send(menu.value, true)})
  let shown = ""
  return {
    elements: [menu],
    show(value, options) {
      options ??= field.options
      if (shown !== (shown = JSON.stringify(options))) {
        menu.replaceChildren(...options.map(([value, label]) => make("option", {value}, label)))
      }
      menu.value = value
    },
  }
}

function check(field, send) {
  const box = make("input", {type: "checkbox", id: field.name, onchange: () => send(box.checked ? "1" : "0", true)})
  return {elements: [box], show: (value) => (box.checked = value === "1")}
}

function atoms(field, send) {
  const rows = make("div", {className: "rows"})
  const values = () => [...rows.children].map((row) => [...row.querySelectorAll("input")].map((box) => box.value))
  const changed = () => send(values().map((pair) => pair.join(":").replaceAll(",", ".")).join(","), true)
  const addRow = () => {
    const number = rows.children.length + 1
    const cell = (name) => make("input", {type: "text", inputMode: "decimal", ariaLabel: `${field.label}: ${name} ${number}`, onchange: changed})
    const remove = make("button", {ariaLabel: `${field.label}: remove ${number}`, title: "Remove", className: "quiet"}, "×")
    remove.onclick = () => show(values().filter((_, index) => index !== number - 1), changed)
    rows.append(make("div", {}, cell("location"), cell("weight"), remove))
  }
  const show = (pairs, then) => {
    while (rows.children.length < pairs.length) addRow()
    while (rows.children.length > pairs.length) rows.lastChild.remove()
    rows.querySelectorAll("input").forEach((box, index) => {
      const value = pairs[index >> 1][index & 1]
      const beingTyped = box.matches(":focus") && box.defaultValue === value
      if (!beingTyped) box.value = box.defaultValue = value
    })
    rows.querySelectorAll("button").forEach((button) => (button.disabled = pairs.length === 1))
    then?.()
  }
  const add = make("button", {ariaLabel: `${field.label}: add`}, "Add atom")
  add.onclick = () => {
    const [location, weight] = values().reduce((a, b) => (Number(b[0]) > Number(a[0]) ? b : a))
    show([...values(), [String(Number((Math.abs(Number(location)) * 1.5 || 1).toPrecision(3))), weight]], changed)
    rows.scrollTop = rows.scrollHeight
  }
  const list = make("input", {type: "text", id: field.name, placeholder: "or paste 1:2, 5:1", autocomplete: "off"})
  list.onchange = () => list.value && send(list.value, true)
  list.onpaste = (event) => {
    event.preventDefault()
    send((list.value = event.clipboardData.getData("text").trim().replace(/[\r\n]+/g, ";")), true)
  }
  const heading = make("div", {className: "heading"}, make("span", {}, "location"), make("span", {}, "weight"))
  return {
    elements: [heading, rows, make("div", {className: "adding"}, add, list)],
    show(value) {
      show(value.split(",").map((pair) => pair.split(":")))
      list.value = ""
    },
  }
}

const KINDS = {slider, text, select, check, atoms}

export function render({model, el}) {
  const controls = new Map()
  // One edit is on its way at a time, and a newer value replaces a waiting one. So a drag never builds a queue.
  const waiting = new Map()
  let sent = JSON.parse(model.state).seen
  let inFlight = null
  const flush = () => {
    if (inFlight || !waiting.size) return
    const [name, edit] = waiting.entries().next().value
    waiting.delete(name)
    inFlight = name
    model.send_msg({name, ...edit, number: ++sent})
  }
  const build = (field) => {
    if (field.fold) return make("details", {}, make("summary", {}, field.fold), ...field.fields.map(build))
    const control = KINDS[field.kind](field, (value, final) => {
      control.held = !final
      control.shown = null
      waiting.set(field.name, {value, final})
      flush()
    })
    control.error = make("p", {className: "error", role: "alert"})
    const label = make("label", {htmlFor: field.name}, field.label)
    control.row = make("div", {className: `field ${field.kind} ${field.wide ? "wide" : ""}`, title: field.help}, label, ...control.elements, control.error)
    controls.set(field.name, control)
    return control.row
  }
  const update = () => {
    const {values, errors, hidden, ranges, seen} = JSON.parse(model.state)
    if (seen >= sent) inFlight = null
    for (const [name, control] of controls) {
      control.row.hidden = hidden.includes(name)
      patch(control.error, name in errors ? [errors[name]] : [])
      const now = JSON.stringify([values[name], ranges[name]])
      const isEditing = control.held || inFlight === name || waiting.has(name) || (name in errors && control.shown === null)
      if (!isEditing && control.shown !== now) {
        control.shown = now
        control.show(values[name], ranges[name])
      }
    }
    flush()
  }
  el.append(...JSON.parse(model.fields).map(build))
  for (const control of controls.values()) control.shown = ""
  el.addEventListener("pointerup", () => controls.forEach((control) => control.held && control.elements[1].onchange()))
  model.on("msg:custom", (message) => {
    const {reveal, seen} = JSON.parse(message)
    if (seen >= sent) {
      inFlight = null
      flush()
    }
    const row = controls.get(reveal)?.row
    row?.closest("details")?.setAttribute("open", "")
    row?.querySelector("input, select").focus()
  })
  model.on("state", update)
  update()
}
