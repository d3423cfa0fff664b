// A saved page. Python has worked out all that it shows, so a slider only picks among frames.
const {plots, frames, pool} = JSON.parse(document.getElementById("content").textContent)
const stored = (index) => JSON.parse(pool[index])

async function draw(plot) {
  const place = document.getElementById(plot.place), holder = place.querySelector(".holder")
  const [view] = await Bokeh.embed.embed_item(plot.item, holder.firstChild)
  const zooms = takeHands(holder, view.model, () => plot.hands, () => false)
  sendClicks(place, ({action}) => zooms[action]())
  return {figure: view.model, zooms}
}
const drawn = (plot) => (plot.drawn ??= draw(plot))

// As in the app, the axes hold still during a drag and follow on release. A reader's zoom outlasts both.
let latest = null
async function show(frame, reframe) {
  latest = frame
  document.getElementById("value").textContent = document.getElementById("slider").ariaValueText = frame.value
  for (const part of ["caption", "detail"]) patch(document.getElementById(part), stored(frame[part]))
  plots.forEach((plot, number) => (document.getElementById(plot.place).hidden = !frame.pictures.some((each) => each.plot === number)))
  for (const picture of frame.pictures) {
    const plot = plots[picture.plot], place = document.getElementById(plot.place), {figure, zooms} = await drawn(plot)
    if (latest !== frame) return
    patch(place.querySelector(".legend"), stored(picture.keys))
    place.querySelector(".holder").ariaLabel = picture.text
    for (const source of new Set(figure.renderers.map((renderer) => renderer.data_source))) {
      const columns = Object.entries(stored(picture.layers[source.name]))
      source.data = Object.fromEntries(columns.map(([key, values]) => [key, values.map((value) => value ?? NaN)]))
    }
    if (reframe && !zooms.isZoomed()) {
      for (const side of ["x", "y"]) figure[`${side}_range`].setv({start: picture[side][0], end: picture[side][1]})
      if (picture.right) (figure.extra_y_ranges.mass ?? figure.extra_y_ranges.get("mass")).end = picture.right
    }
  }
}

if (frames) {
  const slider = document.getElementById("slider")
  slider.oninput = () => show(frames[slider.value], false)
  slider.onchange = () => show(frames[slider.value], true)
  slider.onchange()
} else {
  plots.forEach(drawn)
}
