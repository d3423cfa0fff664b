// A saved page. Python has worked out all that it shows, so a slider only picks among frames.
const {plots, frames, pool} = JSON.parse(document.getElementById("content").textContent)
const part = (id) => document.getElementById(id)

async function draw(plot) {
  const holder = part(plot.place).querySelector(".holder")
  const drawn = await embedPlot(plot.json, holder.firstChild)
  const gestures = attachGestures(holder, () => drawn.view, () => plot.gestures, () => false)
  sendClicks(part(plot.place), ({action}) => gestures[action]())
  return {...drawn, gestures}
}

// As in the app, the axes hold still during a drag and follow on release. A reader's zoom outlasts both.
let latest = null
async function show(frame, reframe) {
  latest = frame
  for (const [id, index] of Object.entries(frame.parts)) patch(part(id), JSON.parse(pool[index]))
  plots.forEach((plot, number) => (part(plot.place).hidden = !frame.pictures.some((each) => each.plot === number)))
  for (const picture of frame.pictures) {
    const plot = plots[picture.plot], isNew = !plot.drawn, drawn = await (plot.drawn ??= draw(plot))
    if (isNew || (reframe && !drawn.gestures.isZoomed())) drawn.frame(picture.spans)
    if (latest !== frame) return
    patch(part(plot.place).querySelector(".legend"), JSON.parse(pool[picture.keys]))
    part(plot.place).querySelector(".holder").ariaLabel = picture.text
    drawn.fill(Object.fromEntries(Object.entries(picture.layers).map(([name, index]) => [name, pool[index]])))
  }
}

const slider = part("slider")
if (slider) {
  const move = (reframe) => {
    show(frames[slider.value], reframe)
    slider.ariaValueText = part("value").textContent
  }
  slider.oninput = () => move(false)
  slider.onchange = () => move(true)
  move(true)
} else {
  show(frames[0], true)
}
