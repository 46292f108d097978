# Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
"""What the library reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stats:
    """What a run has done since it was made or reset.

    Attributes:
        forward_steps:
            Forward steps, first pass and recomputation together.
        reverse_steps:
            Reverse steps.
        saves:
            Calls of save for checkpoints.
        loads:
            Calls of load.
        disk_writes:
            States and windows written to the disk tier.
        disk_reads:
            States and windows read from it, or from a staging buffer that still held them.
        ram_peak_bytes:
            The most RAM that checkpoints, records and staging took at once.
        stall_seconds:
            The time spent waiting for storage.
        forward_calls:
            Calls of forward.
        reverse_calls:
            Calls of reverse.
        disk_bytes_written:
            Bytes that went to the scratch file.
        disk_bytes_read:
            Bytes that came from it.
        losses:
            Checkpoints and windows that were lost to a fault, or to poor compression.
        recovery_steps:
            The forward steps that replaced them, included in forward_steps.
        bytes_before_compression:
            Bytes that were compressed.
        bytes_after_compression:
            What they shrank to.
        disk_in_memory:
            1 if the scratch folder is tmpfs or ramfs, so that spills took RAM outside the budget.
        verified_steps:
            Steps that verify replayed from a loaded state, and found to repeat.
        verified_reverse_steps:
            Steps that verify reversed both after a load and after a forward step, to the same data. That takes
            REVOLVER_NEEDS_STATE, and save_data and load_data.
        device_peak_bytes:
            The most device memory that checkpoints, records and staging took at once.
        bytes_to_host:
            Bytes of checkpoints and records that went from the device to the host.
        bytes_to_device:
            Those that came back.
    """

    forward_steps: int = 0
    reverse_steps: int = 0
    saves: int = 0
    loads: int = 0
    disk_writes: int = 0
    disk_reads: int = 0
    ram_peak_bytes: int = 0
    stall_seconds: float = 0.0
    forward_calls: int = 0
    reverse_calls: int = 0
    disk_bytes_written: int = 0
    disk_bytes_read: int = 0
    losses: int = 0
    recovery_steps: int = 0
    bytes_before_compression: int = 0
    bytes_after_compression: int = 0
    disk_in_memory: int = 0
    verified_steps: int = 0
    verified_reverse_steps: int = 0
    device_peak_bytes: int = 0
    bytes_to_host: int = 0
    bytes_to_device: int = 0


@dataclass(frozen=True)
class Prediction:
    """What a run will count and take.

    Attributes:
        forward_steps:
            Forward steps, first pass and recomputation together.
        reverse_steps:
            Reverse steps.
        forward_calls:
            Calls of forward.
        reverse_calls:
            Calls of reverse.
        saves:
            Calls of save.
        loads:
            Calls of load.
        disk_writes:
            States and windows written to the disk tier.
        disk_reads:
            States and windows read from it.
        ram_bytes:
            The RAM that the run allocates, staging included.
        disk_bytes:
            The disk space that it reserves.
        disk_bytes_written:
            The bytes that it writes there.
        cost:
            Its time, in plain forward steps.
        store_everything_cost:
            The time with unlimited memory, in the same unit.
        seconds:
            Its time in seconds; 0 unless step_seconds is set.
        fingerprint:
            Equal for two plans if they make the same calls in the same order.
        device_bytes:
            The device memory that the run allocates, staging included.
        bytes_to_host:
            The bytes that it copies from the device to the host.
        bytes_to_device:
            The bytes that it reads back, some of which the device's staging may still hold.
        ram_budget_bytes:
            The budget of RAM, as it was given or as ram_share came to; 0 if it is a number of checkpoints.
    """

    forward_steps: int = 0
    reverse_steps: int = 0
    forward_calls: int = 0
    reverse_calls: int = 0
    saves: int = 0
    loads: int = 0
    disk_writes: int = 0
    disk_reads: int = 0
    ram_bytes: int = 0
    disk_bytes: int = 0
    disk_bytes_written: int = 0
    cost: float = 0.0
    store_everything_cost: float = 0.0
    seconds: float = 0.0
    fingerprint: int = 0
    device_bytes: int = 0
    bytes_to_host: int = 0
    bytes_to_device: int = 0
    ram_budget_bytes: int = 0
