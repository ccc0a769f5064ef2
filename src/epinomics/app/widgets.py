"""The page's small parts. Text goes in as text nodes, never as markup."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import reacton.ipyvuetify as vuetify
import solara

from epinomics.results.text import plain


def tag(name: str, text: object = "", css_class: str = "", **attributes: str) -> Any:
    return vuetify.Html(tag=name, children=[plain(text)], class_=css_class, attributes=attributes)


def hint(text: str) -> None:
    tag("p", text, "hint")


@contextmanager
def card(title: str, takes_effect: str) -> Iterator[None]:
    with vuetify.Card(class_="levers"):
        with solara.Div(classes=["heading"]):
            tag("h3", title)
            tag("span", takes_effect, "hint")
        yield


@solara.component
def WholeNumber(name: str, value: int, on_entry: Callable[[Any], None]) -> None:
    """A field that acts on Enter, or on being left. What is not a number is passed on as text, to be refused."""

    def entered(_widget: object, _event: str, text: str) -> None:
        digits = re.fullmatch(r"[0-9]{1,30}|[0-9]{1,3}([, _][0-9]{3}){1,9}", text.strip())
        entry = int(re.sub("[, _]", "", digits[0])) if digits else text
        if entry != value:  # leaving the field after Enter reports the same text again
            on_entry(entry)

    field = vuetify.TextField(label=name, v_model=f"{value:,}", dense=True, hide_details=True)
    vuetify.use_event(field, "change", entered)


@solara.component
def Slider(
    name: str,
    value: float,
    on_release: Callable[[float], None],
    most: float,
    step: float,
    shown_as: str,
    disabled: bool = False,
) -> None:
    """A slider from 0 that acts when it is let go, and not at each point on the way."""
    dragged, set_dragged = solara.use_state_or_update(value)
    with vuetify.Html(tag="div", class_="slider", attributes={"role": "group", "aria-label": name}):
        tag("label", name)
        slider = vuetify.Slider(
            v_model=dragged,
            on_v_model=set_dragged,
            max=most,
            step=step,
            dense=True,
            hide_details=True,
            disabled=disabled,
        )
        # Vuetify reports a value rounded to the step as if it had been dragged there.
        tag("output", shown_as.format(value if abs(dragged - value) < step * 0.51 else dragged))
    vuetify.use_event(slider, "change", lambda _widget, _event, released: on_release(float(released)))
