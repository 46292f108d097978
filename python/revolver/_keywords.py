# Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
"""The fields of revolver_config that are keywords."""

import os
from typing import Literal, TypedDict

Path = str | os.PathLike[str]


class ConfigKeywords(TypedDict, total=False):
    """The fields of revolver_config.

    Attributes:
        reverse_needs:
            The contract: a REVOLVER_NEEDS_ value.
        schedule:
            A REVOLVER_SCHEDULE_ value. A run of unknown length, or with several reverse_sweeps, has a schedule of its
            own.
        ram_bytes:
            RAM for checkpoints, records and staging together. With a disk tier it may be less than a state, and
            callbacks then work on the mapped file. REVOLVER_RAM overrides both.
        disk_dir:
            The folder for the scratch file; NULL is no disk tier. REVOLVER_DISK_DIR overrides it.
        disk_checkpoints:
            Disk for this many states. Give this or disk_bytes; with neither, the plan takes what it wants.
        disk_bytes:
            Disk for checkpoints and records. REVOLVER_DISK overrides both.
        disk_write_cost:
            Writing a checkpoint to disk, in forward steps; 8 by default.
        disk_read_cost:
            Reading a checkpoint from disk, in forward steps; 4 by default.
        pipeline:
            1, with records: during revolver_reverse, forward, save and load run on a second thread, one at a time,
            while reverse runs on the caller's. Otherwise all callbacks run on the caller's. The two sides must share no
            workspace. MPI codes need MPI_THREAD_MULTIPLE and a communicator for each side; OpenMP codes get a team for
            each side, so give each half of the cores.
        record_every:
            The steps from one record to the next; 1 by default. A span that has records starts with one.
        period:
            The steps between disk checkpoints of REVOLVER_SCHEDULE_PERIODIC; the cheapest by default.
        copy_cost:
            A save or a load, in forward steps; 0.5 by default.
        record_cost:
            A forward step that writes a record or tape, in plain ones; 1 by default.
        reverse_cost:
            A reverse step, in forward steps; 1.5 by default.
        step_seconds:
            The time of a forward step, to predict seconds. It never changes the plan.
        plan_state_bytes:
            Plan as if a state had this size. Ranks that all give their largest get the same plan.
        plan_record_bytes:
            Plan as if a record had this size.
        disk_io:
            How the scratch file is used: a REVOLVER_DISK_IO_ value. REVOLVER_DISK_IO=mapped or direct overrides it.
        lockstep:
            1: fail when stored data is lost, rather than make calls that other ranks do not get.
        verify:
            1: replay every step from a loaded state, and check that it repeats the first pass. Under
            REVOLVER_NEEDS_STATE, and with save_data, also reverse each step twice and compare. REVOLVER_VERIFY
            overrides it.
        log:
            1: report the plan, sweeps and losses on standard error. REVOLVER_LOG overrides it.
        ignore_environment:
            1: no environment variable overrides these settings.
        compression_ratio:
            The ratio by which items are expected to shrink; a guess for the codec by default. Predictions assume it,
            and it guides the choice of a plan. A wrong one can cost steps, but never breaks the budget.
        trace_path:
            A file for a trace in Chrome's format; %p stands for the process id, and %n for the number of earlier
            traces. REVOLVER_TRACE overrides it.
        run_dir:
            The folder in which progress is committed, and from which it is resumed; one for each rank.
        run_key:
            Names the problem, such as "iteration 3, shot 12". A folder with another key is refused.
        commit_every:
            The most steps, forward and reverse together, between two commits. By default a quarter of steps, or 1000 if
            that is unknown.
        thread_cores:
            The cores on which the library's threads run, listed as for taskset -c: "2-3,6". By default they are those
            of the thread that makes the handle. It changes no plan. REVOLVER_THREAD_CORES overrides it.
        record_tolerance:
            Each value of record_fields is kept to within this fraction of its field's largest magnitude in that record:
            from 1e-6 (1e-9 for doubles) to below 1. States stay exact, so the gradient is the same at every budget.
            What does not fit goes to disk, or is recomputed.
        disk_write_cpu_cost:
            The steps that the application loses while a checkpoint is written beside it, as the storage threads take
            its cores and caches; 0 by default.
        disk_read_cpu_cost:
            The steps that it loses while a checkpoint is read; 0 by default.
        touch_cost:
            The first touch of as much fresh RAM as a state takes, in forward steps; 0 by default. A handle pays that
            once, so divide it by the number of shots that it will run.
        touch_ahead:
            The states of fresh RAM that a background thread touches during one step, where it has a core; 0 by default.
        state_pack_cost:
            Compressing a state, in forward steps; 0 by default.
        state_unpack_cost:
            Decompressing a state, in forward steps; 0 by default.
        record_pack_cost:
            Compressing a record, in forward steps; 0 by default.
        record_unpack_cost:
            Decompressing a record, in forward steps; 0 by default.
        keep_disk_io:
            1: revolver_calibrate leaves disk_io as it is. Otherwise it replaces REVOLVER_DISK_IO_MAPPED, which is also
            the default, if direct I/O is faster.
        device_bytes:
            All the memory that the library may take on the device. revolver_predict and revolver_schedule_new need only
            this.
        bus_cost:
            One state's way between the device and the host, in forward steps; 10 by default.
        reverse_sweeps:
            How many times revolver_reverse may run after one revolver_forward; 1 by default. The plan keeps what the
            later sweeps can use again, whatever schedule says.
        state_size_varies:
            1: states differ in size, and state_bytes is the largest. The application is asked for each one's size, save
            and load get that, and the budgets count real bytes.
        progress_every:
            The steps between two reports of progress; by default about a hundredth of the run. Spans are cut at the
            reports when this or progress is set. Under lockstep progress alone cuts no span, so that all ranks get the
            same calls.
        record_offset:
            The first step that has a record; the next is record_every later. The earlier steps take no room, and
            reverse gets them in spans of their own, whose records are NULL.
        ram_share:
            In place of ram_bytes: this share, above 0 and at most 1, of the memory that the process may still take.
            Under lockstep it needs max_over_ranks, which is then also called when a run is planned or calibrated.
            REVOLVER_RAM overrides it.
        node_processes:
            The processes on this node among which ram_share divides the free memory. By default the ranks that the
            job's launcher reports, or 1. REVOLVER_NODE_PROCESSES overrides it.
    """

    reverse_needs: Literal["tape", "state", "records"] | None
    schedule: Literal["auto", "binomial", "hierarchical", "periodic"] | None
    ram_bytes: int | str | None
    disk_dir: Path | None
    disk_checkpoints: int | None
    disk_bytes: int | str | None
    disk_write_cost: float | None
    disk_read_cost: float | None
    pipeline: bool | None
    record_every: int | None
    period: int | None
    copy_cost: float | None
    record_cost: float | None
    reverse_cost: float | None
    step_seconds: float | None
    plan_state_bytes: int | str | None
    plan_record_bytes: int | str | None
    disk_io: Literal["mapped", "direct"] | None
    lockstep: bool | None
    verify: bool | None
    log: bool | None
    ignore_environment: bool | None
    compression_ratio: float | None
    trace_path: Path | None
    run_dir: Path | None
    run_key: str | None
    commit_every: int | None
    thread_cores: str | None
    record_tolerance: float | None
    disk_write_cpu_cost: float | None
    disk_read_cpu_cost: float | None
    touch_cost: float | None
    touch_ahead: float | None
    state_pack_cost: float | None
    state_unpack_cost: float | None
    record_pack_cost: float | None
    record_unpack_cost: float | None
    keep_disk_io: bool | None
    device_bytes: int | str | None
    bus_cost: float | None
    reverse_sweeps: int | None
    state_size_varies: bool | None
    progress_every: int | None
    record_offset: int | None
    ram_share: float | None
    node_processes: int | None


# The keywords that are True or False.
FLAGS = {
    "pipeline",
    "lockstep",
    "verify",
    "log",
    "ignore_environment",
    "keep_disk_io",
    "state_size_varies",
}

# The keywords that take a name, and the constant for each name.
CHOICES = {
    "reverse_needs": {
        "tape": 0,
        "state": 1,
        "records": 2,
    },
    "schedule": {
        "auto": 0,
        "binomial": 1,
        "hierarchical": 2,
        "periodic": 3,
    },
    "disk_io": {
        "mapped": 0,
        "direct": 1,
    },
}
