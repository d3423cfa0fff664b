export function render({model, el}) {
  const toast = make("div", {className: "toast", role: "status", hidden: true})
  const lost = make("div", {className: "lost", role: "alert", hidden: true}, "The connection to the server is lost, so nothing here will respond. ")
  lost.append(make("button", {onclick: () => location.reload()}, "Reload this view"))
  el.append(toast, lost)

  let fading = null
  const say = (...content) => {
    toast.replaceChildren(...content)
    toast.hidden = false
    clearTimeout(fading)
    if (content.length === 1) fading = setTimeout(() => (toast.hidden = true), 2500)
  }
  const copy = async (text, what) => {
    try {
      await navigator.clipboard.writeText(text)
      say(`${what} copied.`)
    } catch {
      // Browsers allow the clipboard only on loopback and over HTTPS.
      const area = make("textarea", {value: text, rows: 8, readOnly: true, ariaLabel: what})
      say(area, make("button", {onclick: () => (toast.hidden = true)}, "Close"))
      area.select()
    }
  }
  model.on("msg:custom", (order) => {
    const {action, name, text} = JSON.parse(order)
    if (action === "download") download(name, new Blob([text]))
    if (action === "copy") copy(text ?? location.href, name)
  })

  const showQuery = () => history.replaceState(null, "", `?${model.query}`)
  const showTheme = () => (document.documentElement.dataset.theme = model.theme)
  model.on("query", showQuery)
  model.on("theme", showTheme)
  if (matchMedia("(prefers-color-scheme: dark)").matches) model.send_msg({action: "prefers-dark"})
  showTheme()
  showQuery()

  const tell = (watching) => lost.hidden && model.send_msg({action: "watching", value: watching})
  document.addEventListener("visibilitychange", () => tell(!document.hidden))
  tell(!document.hidden)
  addEventListener("pagehide", () => tell(false))
  model.document.on_event("connection_lost", () => (lost.hidden = false))
  document.documentElement.dataset.ready = "true"
}
