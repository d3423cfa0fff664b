"""One look for every plot. Each idea has one colour, from Okabe and Ito's set, and a shape of its own."""

from dataclasses import dataclass

FONT = "Helvetica, Arial, sans-serif"
THEMES = {
    "light": {"card": "#ffffff", "ink": "#1b2530", "muted": "#566472", "grid": "#e9edf1"},
    "dark": {"card": "#19222b", "ink": "#e6ebf0", "muted": "#9dabb8", "grid": "#26323d"},
}


@dataclass(frozen=True)
class Role:
    light: str
    dark: str
    marker: str = "circle"
    dash: tuple[int, ...] = ()
    fill: float = 1.0

    def colour(self, theme: str) -> str:
        return self.dark if theme == "dark" else self.light


ROLES = {
    "truth": Role("#1b2530", "#e6ebf0", "diamond", fill=0.1),
    "exact": Role("#0072b2", "#56b4e9", "square"),
    "paper": Role("#d55e00", "#ff8a45", "triangle", (7, 4)),  # method A
    "method_b": Role("#e69f00", "#e6b34a", "hex", (10, 3, 2, 3)),
    "data": Role("#7b8894", "#93a1ae"),
    "best": Role("#009e73", "#2fd0a2"),
    "classical": Role("#b8549a", "#e49ac6", "inverted_triangle", (2, 3)),
    "rival": Role("#3d9fd6", "#b5ddf5", "square", (10, 3, 2, 3)),
    "guide": Role("#566472", "#9dabb8", dash=(3, 3)),
    "pin0": Role("#566472", "#b9c4ce", dash=(8, 4)),
    "pin1": Role("#566472", "#b9c4ce", dash=(2, 3)),
    "pin2": Role("#566472", "#b9c4ce", dash=(10, 3, 2, 3)),
}
