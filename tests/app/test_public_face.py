"""The app needs no more of the model than a user has."""

import ast

from support import ROOT


def test_the_app_touches_no_underscore_member_but_its_own():
    files = list((ROOT / "src" / "epinomics" / "app").glob("*.py"))
    touched = [
        f"{file.name}: {ast.unparse(node)}"
        for file in files
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) != "self"
    ]
    assert files
    assert touched == []
