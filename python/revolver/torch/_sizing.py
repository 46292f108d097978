"""How many steps to tape at once, and what that leaves of the budget for checkpoints.

A taped step takes more memory than a checkpoint, but a block of them needs only one checkpoint, at its start.
"""

from .._header import ERROR_BUDGET
from .._library import RevolveError
from .._planning import numforw

# A longer block must save more than this many plain steps for each step, since a short one stays in the cache.
_WORTHWHILE_SAVING = 0.1
# scan's own work on a block takes about as long as a step with this many bytes of state and tape, or a few tiny steps.
_BLOCK_OVERHEAD_BYTES = 2 << 20
_LARGEST_BLOCK_OVERHEAD = 4


def block_length(steps: int, ram_bytes: int, state_bytes: int, tape_bytes: int) -> int:
    """The shortest block with which the budget takes close to the least time, counted in forward steps."""
    overhead = min(_BLOCK_OVERHEAD_BYTES / (state_bytes + tape_bytes), _LARGEST_BLOCK_OVERHEAD)
    plain_steps: dict[int, float] = {}
    length = 1
    while length < steps:
        checkpoints = (ram_bytes - length * tape_bytes) // state_bytes
        if checkpoints < 1:
            break
        blocks = -(-steps // length)
        # The first pass runs the last block without a tape too.
        plain_steps[length] = (numforw(blocks, min(checkpoints, blocks)) + 1) * length + blocks * overhead
        length += 1 + length // 32
    if steps * tape_bytes + state_bytes <= ram_bytes:
        plain_steps[steps] = 0
    acceptable = min(plain_steps.values(), default=0) + _WORTHWHILE_SAVING * steps
    return min((length for length, count in plain_steps.items() if count <= acceptable), default=1)


def bytes_for_checkpoints(ram_bytes: int, length: int, state_bytes: int, tape_bytes: int, has_disk: bool) -> int:
    left = ram_bytes - length * tape_bytes
    least = 1 if has_disk else state_bytes
    if left < least:
        raise RevolveError(
            f"ram_bytes is {ram_bytes}, but the tape of {length} step(s) takes {length * tape_bytes} bytes and a "
            f"checkpoint {state_bytes}; raise ram_bytes to {length * tape_bytes + least}",
            ERROR_BUDGET,
        )
    return left
