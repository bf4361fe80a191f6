"""Choose the route of a decomposition and stream its pieces."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain, starmap

import numpy as np

from .._utils.blocks import Source, cut_blocks, cut_groups, epoch_chunks, read_blocks
from .._utils.parallel import (
    count_threads,
    count_workers,
    map_tasks,
    run_ahead,
    shares_memory,
    single_blas_thread,
)
from . import groups
from .bands import make_bands
from .dead_stretches import mostly_dead, weigh_live
from .emd import BATCH
from .groups import SiftedBlock
from .knots import Step
from .memd import Plan
from .options import SiftOptions
from .scale import standardise
from .variational import count_modes, variational_blocks

Advance = Callable[[float], None]  # is told each further share of the work done

_SMALL = 2**19  # samples, of which a few copies are held at once
_LONG = 2**16  # samples, from which a series hands over its IMFs one at a time
# Planning one direction is taken to last as long as replaying so many series. Only the
# progress bar depends on it.
_PLANNING_COST = 4


def expected_imfs(n_times: int, options: SiftOptions) -> int:
    """Estimate the number of IMFs, which is about one an octave."""
    n_octaves = n_times.bit_length()
    count = count_modes(options, n_times) if options.variational else n_octaves + 1
    return min(count, options.max_imfs or n_times)


def sift_pieces(
    source: Source, options: SiftOptions, n_jobs: int | None, advance: Advance
) -> Iterator[SiftedBlock]:
    """Yield pieces that make up the decomposition, holding only a few at a time."""
    n_epochs, n_channels, _ = source.shape
    n_series = n_epochs * n_channels
    sizes = {None: n_series, "epoch": n_channels, "channel": n_epochs}
    if options.variational:
        pieces = variational_blocks(source, options, n_jobs)
    elif not options.joint:
        pieces = _apart(source, options, n_jobs)
    else:
        with single_blas_thread():
            directions = options.make_directions(sizes[options.per])
        if sizes[options.per] < n_series:
            pieces = _by_group(source, options, directions, n_jobs)
        else:
            route = _at_once if _is_small(directions, source.shape[2]) else _by_plan
            yield from route(source, options, directions, n_jobs, advance)
            return
    for piece in pieces:
        yield piece
        if piece.residual is not None:
            advance(piece.n_imfs.size / n_series)


def _is_small(directions: np.ndarray, n_times: int) -> bool:
    """Say whether the series need no plan, or are replayed as fast as it is made."""
    n_directions, n_series = directions.shape
    return n_series <= n_directions or (
        n_series <= 3 * n_directions and n_series * n_times <= _SMALL
    )


def _apart(
    source: Source, options: SiftOptions, n_jobs: int | None
) -> Iterator[SiftedBlock]:
    # The copies of each series that are sifted: a mask has four phases.
    cost = {"mask": 4, "iterated-mask": 4}.get(options.method, options.n_ensemble)
    n_workers = count_workers(n_jobs)
    blocks = cut_blocks(source.shape, n_workers, cost=cost, min_series=BATCH)
    tasks = (
        (*block, options, source.shape[1]) for block in read_blocks(source, blocks)
    )
    if source.shape[2] < _LONG or not shares_memory():
        yield from map_tasks(groups.sift_apart, tasks, n_jobs)
        return
    sifts = starmap(groups.sift_apart_in_pieces, tasks)
    with single_blas_thread():
        if n_workers > 1:
            yield from run_ahead(sifts, n_workers)
        else:
            yield from chain.from_iterable(sifts)


def _by_group(
    source: Source, options: SiftOptions, directions: np.ndarray, n_jobs: int | None
) -> Iterator[SiftedBlock]:
    blocks = cut_groups(source.shape, options.per)
    tasks = (
        (*block, options, directions, group)
        for group, block in enumerate(read_blocks(source, blocks))
    )
    return map_tasks(groups.sift_group, tasks, n_jobs)


def _at_once(
    source: Source,
    options: SiftOptions,
    directions: np.ndarray,
    n_jobs: int | None,
    advance: Advance,
) -> Iterator[SiftedBlock]:
    """Sift few series, which may be long, and hand over each IMF as it is found."""
    (block,) = cut_groups(source.shape, None)
    data = source.read(block.epochs)
    series, scale = standardise(data)
    series = groups.add_noise(series, options, 0)
    modes = groups.joint_modes(
        series, directions, options, len(scale), count_threads(n_jobs)
    )
    for piece, _ in groups.one_by_one(block, data, scale, modes):
        yield piece
        advance(1 / expected_imfs(source.shape[2], options))


def _by_plan(
    source: Source,
    options: SiftOptions,
    directions: np.ndarray,
    n_jobs: int | None,
    advance: Advance,
) -> Iterator[SiftedBlock]:
    """Project in one pass over the data, plan, and replay in a second pass."""
    n_epochs, n_channels, n_times = source.shape
    n_series, n_directions = n_epochs * n_channels, len(directions)
    plan_cost = _PLANNING_COST * n_directions
    planning = plan_cost / (plan_cost + n_series)  # its share of the time
    plan: Plan = []
    n_sifts, capped = 0, False
    n_threads = count_threads(n_jobs)
    projections, stretches = _project(source, options, directions, n_threads)

    def make_plan() -> Generator[list[Step], None, None]:
        nonlocal n_sifts, capped
        modes = groups.plan_modes(projections, options, plan, n_threads, stretches)
        if n_threads > 1:
            modes = run_ahead([modes], 1)
        for index, mode in enumerate(modes):
            n_sifts += mode.n_sifts
            capped = capped or mode.capped
            advance(planning / expected_imfs(n_times, options))
            yield plan[index]

    # The first IMFs' bands are measured while the later IMFs are planned.
    with closing(make_plan()) as planned:
        bands = make_bands(planned, n_series, n_times, n_jobs)
        deque(planned, maxlen=0)  # plan the remaining IMFs
    # The rounding of a matrix product depends on the block's shape.
    n_workers = 1 if bands else count_workers(n_jobs)
    # Each block expands the plan anew, so long series too come many at a time.
    min_series = min(max(2**20 // n_times, 16), 96)
    blocks = cut_blocks(source.shape, n_workers, min_series=min_series)
    tasks = (
        (*block, plan, n_directions, bands) for block in read_blocks(source, blocks)
    )
    for piece in map_tasks(groups.replay_block, tasks, n_jobs):
        yield piece._replace(n_sifts=n_sifts, capped=capped)
        n_sifts = 0
        advance((1 - planning) * piece.n_imfs.size / n_series)


def _project(
    source: Source, options: SiftOptions, directions: np.ndarray, n_threads: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the projections and their dead stretches."""
    n_epochs, n_channels, n_times = source.shape
    projections = np.zeros((len(directions), n_times))
    live = np.zeros((len(directions), 1))
    with single_blas_thread():
        tasks = (
            (data, directions[:, block.series(n_channels)])
            for block, data in read_blocks(
                source, cut_blocks(source.shape, min_series=16)
            )
        )
        # Sending the data to other machines would cost more than this work.
        if shares_memory():
            parts = map_tasks(_project_block, tasks, n_threads)
        else:
            parts = starmap(_project_block, tasks)
        for part, weights in parts:
            projections += part
            live = live + weights
        noise_directions = directions[:, n_epochs * n_channels :]
        if projections.any():
            shape = (noise_directions.shape[1], 1, n_times)
            for index, rows in enumerate(epoch_chunks(shape)):
                noise = groups.draw_noise(
                    options, index, (rows.stop - rows.start, n_times)
                )
                projections += noise_directions[:, rows] @ noise
                live = live + weigh_live(noise, noise_directions[:, rows])
    return projections, mostly_dead(live)


def _project_block(
    data: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    series, _ = standardise(data)
    return directions @ series, weigh_live(series, directions)
