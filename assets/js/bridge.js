export function render({model, el}) {
  const toast = make("div", {className: "toast", role: "status", hidden: true})
  el.append(toast)

  let fading = null
  const showToast = (...content) => {
    toast.replaceChildren(...content)
    toast.hidden = false
    clearTimeout(fading)
    if (content.length === 1) fading = setTimeout(() => (toast.hidden = true), 2500)
  }
  const copy = async (text, what) => {
    try {
      await navigator.clipboard.writeText(text)
      showToast(`${what} copied.`)
    } catch {
      // Browsers allow the clipboard only on loopback and over HTTPS.
      const area = make("textarea", {value: text, rows: 8, readOnly: true, ariaLabel: what})
      showToast(area, make("button", {onclick: () => (toast.hidden = true)}, "Close"))
      area.select()
    }
  }
  model.on("msg:custom", (message) => {
    const {action, name, text} = JSON.parse(message)
    if (action === "download") download(name, new Blob([text]))
    if (action === "resumed") connection.forgetTokens()
    if (action === "copy") copy(text ?? location.href, name)
  })

  const showQuery = () => history.replaceState(null, "", `?${model.query}`)
  const showTheme = () => (document.documentElement.dataset.theme = model.theme)
  model.on("query", showQuery)
  model.on("theme", showTheme)
  if (matchMedia("(prefers-color-scheme: dark)").matches) model.send_msg({action: "prefers-dark"})
  showTheme()
  showQuery()

  const sendVisibility = () => connection.isLost || model.send_msg({action: "watching", value: !document.hidden})
  document.addEventListener("visibilitychange", sendVisibility)
  sendVisibility()
  const earlier = connection.begin(() => model.token, () => model.send_msg({action: "ping"}))
  if (earlier.length) model.send_msg({action: "resume", pages: earlier})
  document.documentElement.dataset.ready = "true"
}
