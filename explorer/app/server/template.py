"""The HTML round the app. Panel's stock templates call outside hosts, so this one is our own."""

from functools import cache
from urllib.parse import quote

from explorer.pages.assets import asset

TITLE = "Free Deconvolution Explorer"


@cache
def page_template() -> str:
    """It has one place for a panel, named app."""
    return (
        "{% extends base %}{% block title %}" + TITLE + "{% endblock %}"
        '{% block preamble %}<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:image/svg+xml,{quote(asset("icon.svg"))}">'
        "{% endblock %}{% block postamble %}<style>" + asset("page.css") + "</style>{% endblock %}"
        '{% block contents %}<main class="app">{{ embed(roots.app) }}</main>{% endblock %}'
    )
