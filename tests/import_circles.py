"""An import-linter contract. Imports inside functions, and those for type checking alone, count too."""

import networkx as nx
from importlinter import Contract, ContractCheck, output


class NoCircles(Contract):
    def check(self, graph, verbose):
        imports = nx.DiGraph({module: graph.find_modules_directly_imported_by(module) for module in graph.modules})
        knots = (knot for knot in nx.strongly_connected_components(imports) if len(knot) > 1)
        circles = [[module for module, _ in nx.find_cycle(imports.subgraph(knot))] for knot in knots]
        return ContractCheck(kept=not circles, metadata={"circles": circles})

    def render_broken_contract(self, check):
        for circle in check.metadata["circles"]:
            output.print_error(" -> ".join([*circle, circle[0]]))
