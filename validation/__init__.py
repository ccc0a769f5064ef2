"""The published models' equations and figures, and the checks of the engines against them."""
