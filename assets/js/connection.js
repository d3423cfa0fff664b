// Watches the page's websocket. When it is lost, the page loads again as soon as the server answers: the link restores the
// view, and a token the upload. This runs before Bokeh, so it can also explain a first connection that fails.
window.connection = (() => {
  const [PING_AFTER, SILENT_FOR, SLOW_START, RETRY] = [5000, 20000, 15000, 1500] // milliseconds
  const state = {isLost: false}
  let [lastMessageAt, lastPingAt, token, leaving] = [Date.now(), 0, null, false]
  const showNotice = (id) => document.querySelectorAll(".trouble").forEach((note) => (note.hidden = note.id !== id))
  // The token is stored only once the connection is lost, or a duplicate of this tab would take the upload from it.
  const stored = (action) => { try { return action(sessionStorage) } catch { return null } }

  const canConnect = async () => {
    const alive = await fetch("alive", {cache: "no-store", signal: AbortSignal.timeout(4000)}).catch(() => null)
    return alive?.status === 204
  }
  const onLost = async () => {
    if (state.isLost || leaving) return
    state.isLost = true
    showNotice(token ? "lost" : "unreachable")
    if (!token) return
    stored((storage) => storage.setItem("token", token()))
    do await new Promise((resolve) => setTimeout(resolve, RETRY * (0.5 + Math.random())))
    while (!(await canConnect()))
    socket.close(4000) // not the code of a closed tab, which would delete the upload
    location.reload()
  }

  let socket = null
  window.WebSocket = class extends WebSocket {
    constructor(...details) {
      super(...details)
      socket = this
      this.addEventListener("message", () => (lastMessageAt = Date.now()))
      this.addEventListener("close", onLost)
    }
  }
  addEventListener("pagehide", () => (leaving = true))
  addEventListener("pageshow", (event) => event.persisted && location.reload())
  setTimeout(() => token || state.isLost || showNotice("slow"), SLOW_START)

  // Returns the token of an earlier page in this tab, if that lost its connection.
  state.begin = (currentToken, ping) => {
    token = currentToken
    showNotice(null)
    // After a sleep a dead socket can look open for ever, so a quiet server is asked.
    setInterval(() => {
      if (state.isLost) return
      if (lastPingAt > lastMessageAt) return Date.now() - lastPingAt > SILENT_FOR && onLost()
      if (Date.now() - lastMessageAt > PING_AFTER && !document.hidden) ping((lastPingAt = Date.now()))
    }, 1000)
    const earlier = stored((storage) => storage.getItem("token"))
    stored((storage) => storage.removeItem("token"))
    return earlier
  }
  return state
})()
