"""The files of a result folder that are meant for the eye."""

from epinomics.results.catalogue import figures_of
from epinomics.results.folder import OutputFolder
from epinomics.results.results import Results


def write_pages(results: Results, folder: OutputFolder) -> None:
    for name, draw in figures_of(results).items():
        with folder.writing(f"figures/{name}.png") as path:
            draw().savefig(path, format="png")
