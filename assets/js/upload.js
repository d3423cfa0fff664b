const CHUNK = 1 << 21

const asBase64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {onload: () => resolve(reader.result.split(",")[1] ?? ""), onerror: reject})
    reader.readAsDataURL(blob)
  })

export function render({model, el}) {
  let files = []
  const start = (chosen) => {
    if (!chosen.length) return
    files = [...chosen].sort((a, b) => a.name.localeCompare(b.name, "en", {numeric: true}))
    model.send_msg({action: "start", files: files.map(({name, size}) => ({name, size}))})
  }
  // The server asks for each piece, so it sets the pace and can stop at any time.
  model.on("msg:custom", async (request) => {
    const {index, offset, ticket, reveal} = JSON.parse(request)
    if (reveal) {
      el.querySelector("details").open = true
      return input.focus()
    }
    const data = await asBase64(files[index].slice(offset, offset + CHUNK)).catch(() => "")
    model.send_msg({action: "piece", ticket, data})
  })
  const input = make("input", {type: "file", multiple: true, ariaLabel: model.fold ? `${model.fold} file` : "Data file"})
  input.onchange = () => {
    start(input.files)
    input.value = ""
  }
  const zone = make("label", {className: "drop"}, input, make("b", {}, "Choose files"), " or drop them", make("small", {}, model.hint))
  zone.ondragover = (event) => event.preventDefault()
  zone.ondrop = (event) => {
    event.preventDefault()
    start(event.dataTransfer.files)
  }
  if (model.fold) return void el.append(make("details", {className: "below-fold"}, make("summary", {}, model.fold), zone))
  const area = make("textarea", {rows: 5, ariaLabel: "Pasted data", placeholder: "Cells copied from a spreadsheet, or a list of eigenvalues"})
  const read = make("button", {onclick: () => start([new File([area.value], "pasted text")])}, "Read this text")
  el.append(zone, make("details", {}, make("summary", {}, "Or paste text"), area, read))
}
