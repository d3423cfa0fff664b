// The layers lie on the overlay canvas, where Bokeh clips a renderer to the frame only if it asks for that.
// None has page elements to position, and doing so would have the browser work out styles again for every layer.
Object.defineProperties(Bokeh.require("models/renderers/glyph_renderer").GlyphRendererView.prototype, {
  needs_clip: {value: true, configurable: true},
  update_position: {value() {}, configurable: true},
})

// The figure on screen is a canvas, which is the quickest. For export a second view of it is drawn as SVG.
async function asSvg(figure, holder, legend, title) {
  const {width, height} = holder.getBoundingClientRect()
  const stage = make("div")
  stage.style.cssText = `position: fixed; left: -20000px; top: 0; display: flex; width: ${width}px; height: ${height}px`
  document.body.append(stage)
  const setBackend = (output_backend) => figure.setv({output_backend}, {sync: false, silent: true})
  setBackend("svg")
  const view = await Bokeh.require("core/build_views").build_view(figure, {parent: null})
  setBackend("canvas")
  view.build(stage)
  await view.ready
  for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame)
  const drawn = new DOMParser().parseFromString(view.export("svg").ctx.get_serialized_svg(true), "image/svg+xml")
  view.remove()
  stage.remove()

  const ink = getComputedStyle(holder).color
  const font = {fill: ink, "font-size": "12", "font-family": "sans-serif"}
  const nodes = title ? [["text", {...font, x: "12", y: "18", "font-weight": "bold"}, title]] : []
  let [x, y] = [12, title ? 38 : 18]
  for (const {swatch, label} of legend) {
    const room = 40 + 6.6 * label.length
    if (x > 12 && x + room > width) [x, y] = [12, y + 18]
    nodes.push(["g", {transform: `translate(${x} ${y - 11})`}, ...swatch.slice(2)], ["text", {...font, x: `${x + 27}`, y: `${y}`}, label.replace(/ ×$/, "")])
    x += room
  }
  const svg = document.createElementNS(NAMESPACES.svg, "svg")
  svg.setAttribute("width", width)
  svg.setAttribute("height", height + y + 6)
  patch(svg, [["rect", {width: "100%", height: "100%", fill: figure.background_fill_color}], ...nodes, ["g", {transform: `translate(0 ${y + 6})`}]])
  svg.lastChild.append(drawn.documentElement)
  return new Blob([new XMLSerializer().serializeToString(svg)], {type: "image/svg+xml"})
}

async function asPng(svg) {
  const image = make("img", {src: URL.createObjectURL(svg)})
  await image.decode()
  const canvas = make("canvas", {width: 2 * image.width, height: 2 * image.height})
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height)
  URL.revokeObjectURL(image.src)
  return new Promise((resolve) => canvas.toBlob(resolve))
}

export function render({model, el}) {
  const [bar, holder] = [make("div", {className: "bar"}), make("div", {className: "holder", role: "img"}, model.get_child("plot") ?? "")]
  let heading = null
  const draw = () => {
    if (!model.heading) return
    const {title, text, legend, tools} = (heading = JSON.parse(model.heading))
    holder.ariaLabel = text
    const entries = legend.map(({swatch, label, key, on}) =>
      key
        ? ["button", {class: "entry", "aria-pressed": String(on), "data-action": "toggle", "data-value": key, title: "Show or hide"}, swatch, label]
        : ["span", {class: "entry"}, swatch, label])
    const [keys, toolbar] = [["div", {class: "legend"}, ...entries], ["div", {class: "tools"}, ...tools]]
    patch(bar, title ? [["h2", {}, title], toolbar, keys] : [keys, toolbar])
  }
  const tell = (message) => (model.send_msg(message), true)
  const zooms = model.plot ? takeHands(holder, model.plot, () => heading.hands, tell) : {}
  sendClicks(bar, async (message) => {
    bar.querySelector("details").open = false
    if (message.action in zooms) return zooms[message.action]()
    if (message.action !== "png" && message.action !== "svg") return tell(message)
    const svg = await asSvg(model.plot, holder, heading.legend.filter((entry) => entry.on), heading.title)
    download(`${heading.file}.${message.action}`, message.action === "svg" ? svg : await asPng(svg))
  })
  model.on("heading", draw)
  draw()
  el.replaceChildren(bar, holder)
}
