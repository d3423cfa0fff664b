const CHUNK = 1 << 21

const asBase64 = (blob) =>
  new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {onload: () => resolve(reader.result.split(",")[1] ?? ""), onerror: reject})
    reader.readAsDataURL(blob)
  })

export function render({model, el}) {
  let file = null
  const start = (chosen) => {
    if (!chosen) return
    file = chosen
    model.send_msg({action: "start", name: file.name, size: file.size})
  }
  // The server asks for each piece, so it sets the pace and can stop at any time.
  model.on("msg:custom", async (request) => {
    const {offset, ticket} = JSON.parse(request)
    const data = await asBase64(file.slice(offset, offset + CHUNK)).catch(() => "")
    model.send_msg({action: "piece", ticket, data})
  })
  const input = make("input", {type: "file", ariaLabel: "Data file"})
  input.onchange = () => {
    start(input.files[0])
    input.value = ""
  }
  const zone = make("label", {className: "drop"}, input, make("b", {}, "Choose a file"), " or drop it here", make("small", {}, model.hint))
  zone.ondragover = (event) => event.preventDefault()
  zone.ondrop = (event) => {
    event.preventDefault()
    start(event.dataTransfer.files[0])
  }
  const area = make("textarea", {rows: 5, ariaLabel: "Pasted data", placeholder: "Cells copied from a spreadsheet, or a list of eigenvalues"})
  const read = make("button", {onclick: () => start(new File([area.value], "pasted text"))}, "Read this text")
  el.append(zone, make("details", {}, make("summary", {}, "Or paste text"), area, read))
}
