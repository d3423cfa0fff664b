// Watches the page's websocket. When it is lost, the page loads again as soon as the server answers: the link restores the
// view, and a ticket the upload. This runs before Bokeh, so it can also explain a first connection that fails.
window.connection = (() => {
  const [PING_AFTER, SILENT_FOR, SLOW_START, RETRY] = [5000, 20000, 15000, 1500] // milliseconds
  const state = {isLost: false}
  let [heard, asked, ticket, leaving] = [Date.now(), 0, null, false]
  const say = (id) => document.querySelectorAll(".trouble").forEach((note) => (note.hidden = note.id !== id))
  // The ticket is stored only once the connection is lost, or a duplicate of this tab would take the upload from it.
  const stored = (action) => { try { return action(sessionStorage) } catch { return null } }

  const canConnect = async () => {
    const alive = await fetch("alive", {cache: "no-store", signal: AbortSignal.timeout(4000)}).catch(() => null)
    return alive?.status === 204
  }
  const lose = async () => {
    if (state.isLost || leaving) return
    state.isLost = true
    say(ticket ? "lost" : "unreachable")
    if (!ticket) return
    stored((storage) => storage.setItem("ticket", ticket()))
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
      this.addEventListener("message", () => (heard = Date.now()))
      this.addEventListener("close", lose)
    }
  }
  addEventListener("pagehide", () => (leaving = true))
  addEventListener("pageshow", (event) => event.persisted && location.reload())
  setTimeout(() => ticket || state.isLost || say("slow"), SLOW_START)

  // Returns the ticket of an earlier page in this tab, if that lost its connection.
  state.begin = (currentTicket, ping) => {
    ticket = currentTicket
    say(null)
    // After a sleep a dead socket can look open for ever, so a quiet server is asked.
    setInterval(() => {
      if (state.isLost) return
      if (asked > heard) return Date.now() - asked > SILENT_FOR && lose()
      if (Date.now() - heard > PING_AFTER && !document.hidden) ping((asked = Date.now()))
    }, 1000)
    const earlier = stored((storage) => storage.getItem("ticket"))
    stored((storage) => storage.removeItem("ticket"))
    return earlier
  }
  return state
})()
