"""Fear that remembers and tires. With no memory and no fatigue it is Favero et al.'s."""

from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import ALL, Lanes
from epinomics.aggregate.kernels.layout import Tile


@inner_kernel
def perceive_risk(tile: Tile, signal: Lanes) -> Lanes:
    """The risk that people feel today: fear × (1 − fatigue × tiredness) × perceived.

    The perceived signal is a fading average: memory × yesterday's + (1 − memory) × the signal itself.
    """
    constants = tile.parameters.constants
    memory = constants[at.MEMORY, ALL]
    tile.today[at.PERCEIVED, ALL] = perceived = memory * tile.mood[at.REMEMBERED, ALL] + (1.0 - memory) * signal
    return constants[at.FEAR, ALL] * (1.0 - constants[at.FATIGUE, ALL] * tile.mood[at.TIREDNESS, ALL]) * perceived


@inner_kernel
def update_mood(tile: Tile) -> None:
    """Remember the day's perceived signal. Staying in tires people, by choice or by order, and going out rests them:

    tiredness += (1 − active) × (1 − tiredness) × tiring − active × tiredness × resting.
    """
    constants, active, tired = tile.parameters.constants, tile.today[at.ACTIVE, ALL], tile.mood[at.TIREDNESS, ALL]
    gained = (1.0 - active) * (1.0 - tired) * constants[at.TIRING, ALL]
    tile.mood[at.TIREDNESS, ALL] = tired + gained - active * tired * constants[at.RESTING, ALL]
    tile.mood[at.REMEMBERED, ALL] = tile.today[at.PERCEIVED, ALL]
