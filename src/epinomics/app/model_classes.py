"""Finding a user's model class from its name on the command line."""

import importlib
import sys
import traceback
from pathlib import Path
from types import ModuleType

from epinomics.abm.model import EpinomicModel
from epinomics.aggregate.errors import InputError, suggestion


def find_model_class(name: str) -> type[EpinomicModel]:
    """The class named as `module:Class` or `file.py:Class`. Its module is imported, and so runs."""
    source, _, wanted = name.rpartition(":")
    if not source or not wanted:
        raise InputError(f"--model needs module:Class or file.py:Class, as in my_model.py:MyModel, not {name!r}.")
    classes = {
        key: value
        for key, value in vars(_import(source)).items()
        if isinstance(value, type) and issubclass(value, EpinomicModel)
    }
    if wanted not in classes:
        raise InputError(f"{source} has no subclass of EpinomicModel called {wanted}. {suggestion(wanted, classes)}")
    return classes[wanted]


def _import(source: str) -> ModuleType:
    path = Path(source).expanduser().resolve() if source.endswith(".py") else None
    if path is not None and not path.is_file():
        raise InputError(f"--model: {source} is not a file.")
    # As `python file.py` and `python -m module` do, so that the code finds its neighbours.
    sys.path.insert(0, str(path.parent if path else Path.cwd()))
    try:
        module = importlib.import_module(path.stem if path else source)
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        where = "" if "importlib" in frame.filename else f" ({frame.filename}, line {frame.lineno})"
        raise InputError(f"--model: {source} cannot be imported: {type(error).__name__}: {error}{where}.") from None
    if path is not None and Path(getattr(module, "__file__", None) or "").resolve() != path:
        raise InputError(f"--model: {source} has the name of another Python module. Rename the file.")
    return module
