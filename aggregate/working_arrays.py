"""The working arrays with which the kernels advance a block of runs."""

import numpy as np

from epinomics.aggregate.arrays import Floats
from epinomics.aggregate.kernels import layout as at
from epinomics.aggregate.kernels.lanes import LANES, aligned_zeros
from epinomics.aggregate.kernels.layout import Block, ModelTable, Parameters, Tile


def new_tile(table: ModelTable, parameters: Parameters, block: Block) -> Tile:
    """It holds the first set of parameters in every lane, and takes every compartment to be occupied."""
    matrices = (1 + (at.HOME in table.settings), *parameters.meetings.shape[1:3])
    counted = table.infects | (table.target == table.dead) | (table.icu_copy[table.target] != at.ABSENT)

    def like(array: Floats) -> Floats:
        return aligned_zeros(*array.shape[:-1])

    def first_of(array: Floats) -> Floats:
        lanes = like(array)
        lanes[:] = array[..., :1]
        return lanes

    return Tile(
        runs=np.zeros(LANES + 1, np.int64),
        variants=np.zeros(LANES + 1, np.int64),
        keys=np.zeros(LANES, np.int64),
        parameters=Parameters(
            *map(first_of, parameters._replace(dated=parameters.dated[:0], dosing=parameters.dosing[:0]))
        ),
        measures=like(block.measures),
        group_measures=like(block.group_measures),
        sizes=like(block.sizes),
        state=like(block.state),
        infected=like(block.infected),
        eigenvector=like(block.eigenvector),
        mood=like(block.mood),
        occupied=np.ones(len(block.state), bool),
        live=np.arange(len(counted), dtype=at.INDEX),
        counted=np.argsort(~counted, kind="stable").astype(at.INDEX),
        lengths=np.array([len(counted), counted.sum()]),
        entering=np.argsort(table.target, kind="stable").astype(at.INDEX),
        first_entering=np.searchsorted(np.sort(table.target), np.arange(len(block.state) + 1)).astype(at.INDEX),
        today=aligned_zeros(at.CONTACT_RATE + parameters.dated.shape[1]),
        events=like(block.series[0]),
        by_sector=like(block.by_sector[0]),
        matrix=aligned_zeros(*matrices),
        force=like(block.eigenvector),
        **{name: like(block.infected) for name in at.SCRATCH_BY_GROUP},
        applicants=aligned_zeros(len(table.icus) * len(block.infected)),
        shares=first_of(parameters.share),
        common_shares=parameters.share[..., 0].copy(),
        shares_alike=table.driver != at.INFECTION,
        common_matrix=np.zeros(matrices),
        matrix_alike=np.zeros(1, bool),
        driven_by=aligned_zeros(len(parameters.share)),
        integrated=like(parameters.share),
        saved_state=like(block.state),
        flows=aligned_zeros(len(parameters.share)),
        onward=aligned_zeros(len(parameters.share)),
        away=like(parameters.away),
        borrowed=like(block.borrowed),
        spreading=like(block.eigenvector),
        force_here=like(block.eigenvector),
    )
