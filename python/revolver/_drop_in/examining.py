"""What all ranks find out about a shot, from its kernels' code and from trials."""

import zlib
from dataclasses import replace

from .checkpoints import WholeLevels
from .deriving import derive_layout
from .records import Layout
from .shots import Shot, as_bytes
from .trials import check_that_a_step_repeats, check_that_no_stale_halo_is_read


def agreed_layout(shot: Shot) -> Layout:
    """This rank's records. It raises `Doubt` on all ranks if the kernels' code leaves any of them in doubt."""
    ranks = shot.ranks
    with ranks.gathering_doubts():
        layout = derive_layout(shot)
    if not ranks.are_several:
        return layout
    all_read_in_place = all(ranks.gather(layout.reads_in_place))
    return replace(layout, may_read_in_place=all_read_in_place, largest_size=ranks.gather_largest(layout.size))


def try_out(shot: Shot) -> None:
    """Makes the checks that take time, of a shot with a layout and steps."""
    ranks = shot.ranks
    with ranks.gathering_doubts():
        check_that_a_step_repeats(shot)
        if isinstance(shot.checkpoint, WholeLevels):
            shot.checkpoint.check_that_levels_take_turns(shot.steps)
    if ranks.are_several:
        with ranks.gathering_doubts():
            check_that_no_stale_halo_is_read(shot)


def snapshot_digests(shot: Shot, layout: Layout) -> list[int]:
    """They show whether the script changes, between its sweeps, the snapshots that the reverse kernel reads."""
    return [zlib.crc32(as_bytes(shot.reverse.arrays[name]).data) for name in layout.snapshots]
