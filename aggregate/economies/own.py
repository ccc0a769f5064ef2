"""What a scenario holds in place of an economy that the user wrote in Python."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from epinomics.aggregate.economies.protocol import Economy
from epinomics.aggregate.errors import InputError
from epinomics.aggregate.plugins import EconomySettings, Reading


class OwnEconomy(EconomySettings):
    """An `Economy` of your own. The code is not in the file: pass it to the study as `economy`."""

    model: Literal["custom"] = Field("custom", description="An economy written in Python.")

    description: ClassVar[str] = "The economy is the user's own, written in Python."

    @property
    def reads(self) -> tuple[Reading, ...]:
        return ("sectors",)


class MissingEconomy(Economy):
    """What such a scenario has when it is run without its code."""

    settings_class = OwnEconomy

    def __init__(self, settings: OwnEconomy) -> None:
        raise InputError(
            'economy.model is "custom", which is code of your own. In Python, pass it as in economy=MyEconomy(); '
            'or choose another model, such as "production".'
        )


def settings_for(economy: Any) -> dict[str, Any]:
    """The change to a scenario that puts a user's economy, if there is one, in the place of its own."""
    if isinstance(economy, type) and issubclass(economy, Economy):
        raise InputError(f"economy must be an instance, as in economy={economy.__name__}(), not the class itself.")
    if not isinstance(economy, Economy | None):
        raise InputError(f"economy must be an instance of a subclass of epinomics.Economy, not {economy!r}.")
    return {} if economy is None else {"economy": {"model": "custom"}}
