"""One figure of a run while its panels are drawn. They share its colours, its legend and its caption."""

from collections.abc import Callable, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epinomics.results.figures import style
from epinomics.results.figures.layout import lay_out
from epinomics.results.run_view import RunView

MOST_AMONG_MANY = 5  # policies that get a colour when there are too many for the palette
MOST_IN_GREY = 200

Panel = Callable[["Sheet", Axes], None]


class Sheet:
    def __init__(self, view: RunView) -> None:
        self.view = view
        colours = style.policy_colours(view.results, view.policies)
        if len(colours) > len(style.PALETTE):
            colours = style.colours_for(view.featured(MOST_AMONG_MANY))
        self.colours = {policy: colours[policy] for policy in view.policies if policy in colours}
        """The policies that are picked out."""
        self.others = [policy for policy in view.policies if policy not in self.colours]
        self.keys: dict[str, str | Artist] = {}
        """What the legend explains."""
        self.roomy = True
        self._sentences: dict[str, None] = {}

    def say(self, sentence: str) -> None:
        """Add to the caption, once."""
        self._sentences[sentence] = None

    def explain_policies(self, *, others: bool = False) -> None:
        self.keys |= {policy: colour for policy, colour in self.colours.items() if policy not in self.keys}
        if self.others and others:
            self.keys["Other policies"] = style.PALE
        elif self.others:
            self.say(f"Only {len(self.colours)} of the {len(self.view.policies):,} policies are named.")

    def draw(self, title: str, panels: Sequence[Panel], columns: int) -> Figure:
        columns = min(columns, len(panels))
        rows = -(-len(panels) // columns)
        self.roomy = columns < 3
        height = 1.3 + rows * (3.2 if columns == 1 else 2.8 if self.roomy else 2.2)
        figure, grid = style.new_figure(title, rows, columns, height=height)
        for axes in grid[len(panels) :]:
            axes.remove()
        for panel, axes in zip(panels, grid, strict=False):
            panel(self, axes)
        policies = {name: key for name, key in self.keys.items() if name in self.colours}
        style.add_legend(figure, policies | self.keys)
        lay_out(figure, grid[: len(panels)], rows, columns)
        figure.caption = " ".join(self._sentences)
        return figure
