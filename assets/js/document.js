// A saved page. Python has worked out all that it shows.
const content = JSON.parse(document.getElementById("content").textContent)
for (const plot of content.plots) Bokeh.embed.embed_item(plot)
