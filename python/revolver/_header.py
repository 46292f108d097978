# Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
"""The constants, callback types and structs, for ctypes."""

import ctypes

# All that a step reads and an earlier step wrote.
ROLE_STATE = 0
# What a reverse step needs of its forward step. It is copied after that step, and may be part of the state too.
ROLE_RECORD = 1
# What the sweeps accumulate: receivers, the adjoint state and the gradient. Only a run folder and verify need it.
ROLE_DATA = 2
# Integers, flags or any other bytes. They always stay exact.
VALUES_OTHER = 0
# Floating-point values.
VALUES_FLOAT = 1
# Pairs of floating-point values.
VALUES_COMPLEX = 2
# Messages write an index with the fastest axis last, and count from 0.
INDEX_C = 0
# They write the fastest axis first, and count from 0.
INDEX_REVERSED = 1
# They write the fastest axis first, and count from 1.
INDEX_FORTRAN = 2
# For steps: forward says when the run is over.
STEPS_UNKNOWN = -1
# reverse undoes one step, which forward has just run with REVOLVER_SPAN_TAPE.
NEEDS_TAPE = 0
# reverse undoes one step; the live state is state t_end, and it leaves that unchanged.
NEEDS_STATE = 1
# reverse undoes many steps, from the records that forward wrote.
NEEDS_RECORDS = 2
# The plan with the least predicted wall time.
SCHEDULE_AUTO = 0
# The fewest forward steps over all slots, with the busiest slots in RAM.
SCHEDULE_BINOMIAL = 1
# The least sum of forward steps and disk costs (H-Revolve).
SCHEDULE_HIERARCHICAL = 2
# Disk checkpoints at a fixed interval, and RAM between them.
SCHEDULE_PERIODIC = 3
# The scratch file is memory-mapped.
DISK_IO_MAPPED = 0
# The scratch file is used by direct I/O, which takes less processor time.
DISK_IO_DIRECT = 1
# No compression.
COMPRESSION_NONE = 0
# Lossless: a byte shuffle and LZ4.
COMPRESSION_LZ4 = 1
# Lossless: a byte shuffle and Zstandard.
COMPRESSION_ZSTD = 2
# Lossy: declared fields by ZFP, each value to within compression_parameter.
COMPRESSION_ZFP_TOLERANCE = 3
# Lossy: declared fields by ZFP, in compression_parameter bits for each value.
COMPRESSION_ZFP_RATE = 4
# The compress and decompress callbacks.
COMPRESSION_CUSTOM = 5
# A copy from the device's memory to pinned host memory.
COPY_TO_HOST = 0
# A copy from pinned host memory to the device's.
COPY_TO_DEVICE = 1
# These steps ran before, so they must not record receivers, sum the objective, print or write snapshots again. Each
# step runs exactly once without this flag, in order, inside revolver_forward.
SPAN_RECOMPUTE = 1
# Tape this one step: it is the next to be reversed.
SPAN_TAPE = 2
# Success.
OK = 0
# An argument, setting or environment variable is NULL, invalid or past a limit.
ERROR_INVALID = 1
# The settings cannot be combined, or this library is older than they are.
ERROR_UNSUPPORTED = 2
# The budget is too small for any plan.
ERROR_BUDGET = 3
# The machine cannot provide the memory or threads.
ERROR_MEMORY = 4
# A file or folder cannot be used, or stored data is lost beyond repair.
ERROR_STORAGE = 5
# The call came out of order, or from inside a callback.
ERROR_ORDER = 6
# A callback failed; revolver_last_callback_code has its value.
ERROR_CALLBACK = 7
# The replay check found a step that did not repeat.
ERROR_MISMATCH = 8
# A fault in the library itself.
ERROR_INTERNAL = 9
# The run folder is refused, and left as it is.
ERROR_RESUME = 10
# The run stopped on revolver_suspend, and can be resumed from its folder.
SUSPENDED = 11
# The reverse sweep is over. If reverse_sweeps allows another, the next action starts it.
ACTION_DONE = 0
# Run the span.
ACTION_FORWARD = 1
# Store the live state, which is state span.t_start.
ACTION_SAVE = 2
# Make state span.t_start the live one.
ACTION_LOAD = 3
# The forward sweep is over, and the live state is the final one.
ACTION_TURN = 4
# Undo the span.
ACTION_REVERSE = 5
# With a run folder, or for verify: copy the accumulated data to state.
ACTION_SAVE_DATA = 6
# Copy it back.
ACTION_LOAD_DATA = 7
# If state_size_varies: give revolver_set_state_size the size of the live state, which is state span.t_start.
ACTION_STATE_SIZE = 8
# The action has no slot.
TIER_NONE = 0
# The slot is in RAM.
TIER_RAM = 1
# The slot is on disk.
TIER_DISK = 2
# The slot is in the device's memory.
TIER_DEVICE = 3


# Copies the live state, which is state `step`, to dst. That is aligned to 16 bytes, and to 64 from 4 KiB up. Like every
# callback it returns 0, or else stops the sweep; it must not throw or longjmp.
SaveFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_int64,  # step
    ctypes.c_void_p,  # dst
    ctypes.c_size_t,  # bytes
)


# Makes state `step` the live one. It may keep src instead of copying, to read only. The pointer is valid until the next
# forward returns or the next load starts; if that forward is given records, only until it starts, as they may take the
# checkpoint's place.
LoadFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_int64,  # step
    ctypes.c_void_p,  # src
    ctypes.c_size_t,  # bytes
)


# The steps that a callback is to run, or to undo from t_end - 1 down to t_start.
class Span(ctypes.Structure):
    _fields_ = (
        # The first step.
        ("t_start", ctypes.c_int64),
        # One past the last step.
        ("t_end", ctypes.c_int64),
        # NULL, or step t's record at records + (t - t_start) / record_every * record_bytes. forward writes them and
        # reverse only reads them. They are aligned as far as record_bytes is.
        ("records", ctypes.c_void_p),
        # REVOLVER_SPAN_ bits.
        ("flags", ctypes.c_uint32),
        # forward sets it to end a run of unknown length, and lowers t_end to where it stopped. reverse sets it to end
        # its sweep early, as a success, and may raise t_start to the last step undone.
        ("finished", ctypes.c_int32),
    )


# Runs or undoes a span.
ApplyFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.POINTER(Span),  # span
)


# A dense array of floating-point values inside a state or a record.
class Field(ctypes.Structure):
    _fields_ = (
        # Where it starts, in bytes.
        ("offset", ctypes.c_size_t),
        # 4 for float, 8 for double.
        ("value_bytes", ctypes.c_int32),
        # The number of dimensions, from 1 to 4.
        ("rank", ctypes.c_int32),
        # Their lengths, of which the last varies fastest.
        ("shape", ctypes.c_size_t * 4),
    )


# Compresses or decompresses a whole state or record, on any thread, and several at once. *dst_bytes is the room at dst;
# compress lowers it to what it used, or sets 0 if nothing fits.
CodecFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # src
    ctypes.c_size_t,  # src_bytes
    ctypes.c_void_p,  # dst
    ctypes.POINTER(ctypes.c_size_t),  # dst_bytes
)


# Replaces *value by the largest that any rank has given, as MPI_Allreduce with MPI_MAX does. All ranks call it at the
# same points, on the thread that runs forward. It returns 0, or else stops the sweep.
MaxFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.POINTER(ctypes.c_uint64),  # value
)


# Gives *memory the address of so many bytes on the device, aligned to at least 64.
AllocateFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_size_t,  # bytes
    ctypes.c_void_p,  # memory
)


# Does one thing to the memory, queue or event that it is given.
ObjectFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # object
)


# Readies host memory, which starts on a page, for copies that overlap other work.
PinFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # host
    ctypes.c_size_t,  # bytes
)


# Gives *queue a new queue that runs in order, and beside the application's.
NewQueueFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # queue
)


# Puts a copy on a queue. The direction is a REVOLVER_COPY_ value. If it fails, it must have queued nothing.
EnqueueCopyFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # queue
    ctypes.c_void_p,  # dst
    ctypes.c_void_p,  # src
    ctypes.c_size_t,  # bytes
    ctypes.c_int32,  # direction
)


# Gives *event a new event, which comes to pass after all that is now on the queue, with no further call on that queue.
RecordFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # queue
    ctypes.c_void_p,  # event
)


# Has later work on the queue wait for the event. The calling thread does not wait.
WaitFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # queue
    ctypes.c_void_p,  # event
)


# Puts a copy within the device on a queue: so many rows of row_bytes each, whose starts are a pitch apart. Neither
# pitch is less than row_bytes.
CopyRowsFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_void_p,  # queue
    ctypes.c_void_p,  # dst
    ctypes.c_size_t,  # dst_pitch
    ctypes.c_void_p,  # src
    ctypes.c_size_t,  # src_pitch
    ctypes.c_size_t,  # row_bytes
    ctypes.c_size_t,  # rows
)


# What the library needs of a GPU's runtime; revolver/cuda.h, hip.h and opencl.h fill one in. Each function returns 0,
# or else stops the sweep. They are called from the application's thread and from one of the library's, possibly at the
# same time, so each must select its GPU itself. It grows only at its end.
class Device(ctypes.Structure):
    _fields_ = (
        # sizeof(revolver_device).
        ("struct_size", ctypes.c_size_t),
        # Passed to each function.
        ("context", ctypes.c_void_p),
        # The in-order queue on which the application's callbacks put all their work.
        ("queue", ctypes.c_void_p),
        # Allocates memory on the device.
        ("allocate", AllocateFn),
        # Frees that memory. No queued work uses it.
        ("release", ObjectFn),
        # Pins host memory.
        ("pin", PinFn),
        # Undoes pin.
        ("unpin", ObjectFn),
        # Makes the library's queue.
        ("new_queue", NewQueueFn),
        # Frees that queue.
        ("free_queue", ObjectFn),
        # Enqueues a copy.
        ("copy", EnqueueCopyFn),
        # Records an event.
        ("record", RecordFn),
        # Has a queue wait for an event.
        ("wait", WaitFn),
        # Frees an event, which may not have passed yet.
        ("free_event", ObjectFn),
        # Waits for all that is on a queue.
        ("synchronize", ObjectFn),
        # Enqueues a copy within the device. It may be NULL, unless a revolver_loop_t uses the table.
        ("copy_rows", CopyRowsFn),
    )


# Sets *bytes to what save would write of the live state, which is state `step`: from 1 to state_bytes, and the same
# each time that state is live. It runs on the thread that runs save.
SizeFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.c_int64,  # step
    ctypes.POINTER(ctypes.c_size_t),  # bytes
)


# How far a sweep has come. It grows only at its end.
class Progress(ctypes.Structure):
    _fields_ = (
        # The size of this struct in the library.
        ("struct_size", ctypes.c_size_t),
        # 0 for the forward sweep. Reverse sweeps count from 1.
        ("sweep", ctypes.c_int64),
        # The steps that have had their first pass, or that this sweep has reversed. It includes those of the job that a
        # run resumes, and stands still while steps are recomputed.
        ("steps_done", ctypes.c_int64),
        # The steps of the run; REVOLVER_STEPS_UNKNOWN until a run of unknown length has ended.
        ("steps", ctypes.c_int64),
        # The forward steps of the shot so far, as revolver_stats counts them.
        ("forward_steps", ctypes.c_uint64),
        # The time since this sweep's first report.
        ("seconds", ctypes.c_double),
        # 1 in the sweep's last report. A sweep that fails or is suspended has none.
        ("finished", ctypes.c_int32),
        # Always 0.
        ("reserved", ctypes.c_int32),
    )


# Receives a report, which is valid until it returns. It runs inside revolver_forward, revolver_reverse or
# revolver_next, on the caller's thread even with the pipeline. It returns 0, or else stops the sweep.
ProgressFn = ctypes.CFUNCTYPE(
    ctypes.c_int,
    ctypes.c_void_p,  # context
    ctypes.POINTER(Progress),  # progress
)


# The settings of a run. Zero the struct first: zero means the default. It grows only at its end, and the library keeps
# no pointer into it or its strings and arrays.
class Config(ctypes.Structure):
    _fields_ = (
        # sizeof(revolver_config).
        ("struct_size", ctypes.c_size_t),
        # The number of steps, or REVOLVER_STEPS_UNKNOWN; 0 is an empty run.
        ("steps", ctypes.c_int64),
        # The size of what save writes; the largest, if state_size_varies.
        ("state_bytes", ctypes.c_size_t),
        # The size of one record, under REVOLVER_NEEDS_RECORDS.
        ("record_bytes", ctypes.c_size_t),
        # Passed to each callback.
        ("context", ctypes.c_void_p),
        # Copies the live state to a checkpoint.
        ("save", SaveFn),
        # Copies a checkpoint back to the live state.
        ("load", LoadFn),
        # Runs a span of steps. Its records may be NULL, and it may run a step more than once.
        ("forward", ApplyFn),
        # Runs the adjoint of a span of steps, from the last to the first.
        ("reverse", ApplyFn),
        # The contract: a REVOLVER_NEEDS_ value.
        ("reverse_needs", ctypes.c_int32),
        # A REVOLVER_SCHEDULE_ value. A run of unknown length, or with several reverse_sweeps, has a schedule of its
        # own.
        ("schedule", ctypes.c_int32),
        # RAM for this many states; disk staging, at most two states, is extra. Give this or ram_bytes. With neither,
        # there are revolver_adjust(steps) checkpoints, or 16 if that is unknown, and room for as many records.
        ("ram_checkpoints", ctypes.c_uint64),
        # RAM for checkpoints, records and staging together. With a disk tier it may be less than a state, and callbacks
        # then work on the mapped file. REVOLVER_RAM overrides both.
        ("ram_bytes", ctypes.c_uint64),
        # The folder for the scratch file; NULL is no disk tier. REVOLVER_DISK_DIR overrides it.
        ("disk_dir", ctypes.c_char_p),
        # Disk for this many states. Give this or disk_bytes; with neither, the plan takes what it wants.
        ("disk_checkpoints", ctypes.c_uint64),
        # Disk for checkpoints and records. REVOLVER_DISK overrides both.
        ("disk_bytes", ctypes.c_uint64),
        # Writing a checkpoint to disk, in forward steps; 8 by default.
        ("disk_write_cost", ctypes.c_double),
        # Reading a checkpoint from disk, in forward steps; 4 by default.
        ("disk_read_cost", ctypes.c_double),
        # 1, with records: during revolver_reverse, forward, save and load run on a second thread, one at a time, while
        # reverse runs on the caller's. Otherwise all callbacks run on the caller's. The two sides must share no
        # workspace. MPI codes need MPI_THREAD_MULTIPLE and a communicator for each side; OpenMP codes get a team for
        # each side, so give each half of the cores.
        ("pipeline", ctypes.c_int32),
        # Always 0.
        ("reserved", ctypes.c_int32),
        # The steps from one record to the next; 1 by default. A span that has records starts with one.
        ("record_every", ctypes.c_uint64),
        # The steps between disk checkpoints of REVOLVER_SCHEDULE_PERIODIC; the cheapest by default.
        ("period", ctypes.c_uint64),
        # A save or a load, in forward steps; 0.5 by default.
        ("copy_cost", ctypes.c_double),
        # A forward step that writes a record or tape, in plain ones; 1 by default.
        ("record_cost", ctypes.c_double),
        # A reverse step, in forward steps; 1.5 by default.
        ("reverse_cost", ctypes.c_double),
        # The time of a forward step, to predict seconds. It never changes the plan.
        ("step_seconds", ctypes.c_double),
        # Plan as if a state had this size. Ranks that all give their largest get the same plan.
        ("plan_state_bytes", ctypes.c_size_t),
        # Plan as if a record had this size.
        ("plan_record_bytes", ctypes.c_size_t),
        # How the scratch file is used: a REVOLVER_DISK_IO_ value. REVOLVER_DISK_IO=mapped or direct overrides it.
        ("disk_io", ctypes.c_int32),
        # 1: fail when stored data is lost, rather than make calls that other ranks do not get.
        ("lockstep", ctypes.c_int32),
        # 1: replay every step from a loaded state, and check that it repeats the first pass. Under
        # REVOLVER_NEEDS_STATE, and with save_data, also reverse each step twice and compare. REVOLVER_VERIFY overrides
        # it.
        ("verify", ctypes.c_int32),
        # 1: report the plan, sweeps and losses on standard error. REVOLVER_LOG overrides it.
        ("log", ctypes.c_int32),
        # 1: no environment variable overrides these settings.
        ("ignore_environment", ctypes.c_int32),
        # A REVOLVER_COMPRESSION_ value, for states and records in RAM and on disk.
        ("compression", ctypes.c_int32),
        # ZFP's tolerance or rate.
        ("compression_parameter", ctypes.c_double),
        # The ratio by which items are expected to shrink; a guess for the codec by default. Predictions assume it, and
        # it guides the choice of a plan. A wrong one can cost steps, but never breaks the budget.
        ("compression_ratio", ctypes.c_double),
        # The arrays in a state.
        ("state_fields", ctypes.POINTER(Field)),
        # Their number, at most 65536.
        ("state_field_count", ctypes.c_size_t),
        # The arrays in a record.
        ("record_fields", ctypes.POINTER(Field)),
        # Their number, at most 65536.
        ("record_field_count", ctypes.c_size_t),
        # Packs an item, under REVOLVER_COMPRESSION_CUSTOM.
        ("compress", CodecFn),
        # Unpacks what compress has packed.
        ("decompress", CodecFn),
        # A file for a trace in Chrome's format; %p stands for the process id, and %n for the number of earlier traces.
        # REVOLVER_TRACE overrides it.
        ("trace_path", ctypes.c_char_p),
        # The folder in which progress is committed, and from which it is resumed; one for each rank.
        ("run_dir", ctypes.c_char_p),
        # Names the problem, such as "iteration 3, shot 12". A folder with another key is refused.
        ("run_key", ctypes.c_char_p),
        # The most steps, forward and reverse together, between two commits. By default a quarter of steps, or 1000 if
        # that is unknown.
        ("commit_every", ctypes.c_uint64),
        # The size of what save_data writes. With 0, only the forward sweep is committed.
        ("data_bytes", ctypes.c_size_t),
        # Copies out all that the sweeps have accumulated: receivers, adjoint state and gradient. Its step is -1. It
        # runs on the caller's thread, and no other callback runs meanwhile.
        ("save_data", SaveFn),
        # Copies back what save_data has written.
        ("load_data", LoadFn),
        # In place of data_bytes, for verify alone: save_data then needs to copy only what reverse changes, and a run
        # folder does not commit it.
        ("verify_data_bytes", ctypes.c_size_t),
        # The cores on which the library's threads run, listed as for taskset -c: "2-3,6". By default they are those of
        # the thread that makes the handle. It changes no plan. REVOLVER_THREAD_CORES overrides it.
        ("thread_cores", ctypes.c_char_p),
        # Each value of record_fields is kept to within this fraction of its field's largest magnitude in that record:
        # from 1e-6 (1e-9 for doubles) to below 1. States stay exact, so the gradient is the same at every budget. What
        # does not fit goes to disk, or is recomputed.
        ("record_tolerance", ctypes.c_double),
        # Under lockstep, lets the ranks agree on the bytes of ram_share, and on the size of each item that is
        # compressed or varies. Without this, each item counts at its full size.
        ("max_over_ranks", MaxFn),
        # The steps that the application loses while a checkpoint is written beside it, as the storage threads take its
        # cores and caches; 0 by default.
        ("disk_write_cpu_cost", ctypes.c_double),
        # The steps that it loses while a checkpoint is read; 0 by default.
        ("disk_read_cpu_cost", ctypes.c_double),
        # The first touch of as much fresh RAM as a state takes, in forward steps; 0 by default. A handle pays that
        # once, so divide it by the number of shots that it will run.
        ("touch_cost", ctypes.c_double),
        # The states of fresh RAM that a background thread touches during one step, where it has a core; 0 by default.
        ("touch_ahead", ctypes.c_double),
        # Compressing a state, in forward steps; 0 by default.
        ("state_pack_cost", ctypes.c_double),
        # Decompressing a state, in forward steps; 0 by default.
        ("state_unpack_cost", ctypes.c_double),
        # Compressing a record, in forward steps; 0 by default.
        ("record_pack_cost", ctypes.c_double),
        # Decompressing a record, in forward steps; 0 by default.
        ("record_unpack_cost", ctypes.c_double),
        # 1: revolver_calibrate leaves disk_io as it is. Otherwise it replaces REVOLVER_DISK_IO_MAPPED, which is also
        # the default, if direct I/O is faster.
        ("keep_disk_io", ctypes.c_int32),
        # Always 0.
        ("reserved_2", ctypes.c_int32),
        # A GPU's runtime; the table is copied. With it, save, load and the records get device pointers, and callbacks
        # may return with their kernels still queued. Without a RAM budget, RAM then holds no checkpoints.
        ("device", ctypes.POINTER(Device)),
        # All the memory that the library may take on the device. revolver_predict and revolver_schedule_new need only
        # this.
        ("device_bytes", ctypes.c_uint64),
        # One state's way between the device and the host, in forward steps; 10 by default.
        ("bus_cost", ctypes.c_double),
        # How many times revolver_reverse may run after one revolver_forward; 1 by default. The plan keeps what the
        # later sweeps can use again, whatever schedule says.
        ("reverse_sweeps", ctypes.c_uint64),
        # 1: states differ in size, and state_bytes is the largest. The application is asked for each one's size, save
        # and load get that, and the budgets count real bytes.
        ("state_size_varies", ctypes.c_int32),
        # Always 0.
        ("reserved_3", ctypes.c_int32),
        # Gives the size of the live state. Setting it implies state_size_varies.
        ("state_size", SizeFn),
        # NULL, or the size of each state from 0 to steps, as revolver_predict assumes it; the largest by default. A run
        # goes by the real sizes.
        ("expected_state_bytes", ctypes.POINTER(ctypes.c_size_t)),
        # 0, or their number, which is then checked against steps.
        ("expected_state_count", ctypes.c_size_t),
        # NULL, or the cost of each forward step, in any one unit, so that dear steps are run less often. The other
        # costs and step_seconds then refer to the mean step, but record_cost and reverse_cost to their own. steps must
        # be known, and at most 10^7.
        ("step_costs", ctypes.POINTER(ctypes.c_double)),
        # 0, or their number, which is then checked against steps.
        ("step_cost_count", ctypes.c_size_t),
        # Is told how far each sweep has come: at its start, every progress_every steps, and at its end. It changes no
        # result.
        ("progress", ProgressFn),
        # The steps between two reports of progress; by default about a hundredth of the run. Spans are cut at the
        # reports when this or progress is set. Under lockstep progress alone cuts no span, so that all ranks get the
        # same calls.
        ("progress_every", ctypes.c_uint64),
        # The first step that has a record; the next is record_every later. The earlier steps take no room, and reverse
        # gets them in spans of their own, whose records are NULL.
        ("record_offset", ctypes.c_int64),
        # In place of ram_bytes: this share, above 0 and at most 1, of the memory that the process may still take. Under
        # lockstep it needs max_over_ranks, which is then also called when a run is planned or calibrated. REVOLVER_RAM
        # overrides it.
        ("ram_share", ctypes.c_double),
        # The processes on this node among which ram_share divides the free memory. By default the ranks that the job's
        # launcher reports, or 1. REVOLVER_NODE_PROCESSES overrides it.
        ("node_processes", ctypes.c_uint64),
    )


# What a run has done since the handle was made or reset, without the calls that verify adds. It grows only at its end.
class Stats(ctypes.Structure):
    _fields_ = (
        # Set it to sizeof(revolver_stats) before the call.
        ("struct_size", ctypes.c_size_t),
        # Forward steps, first pass and recomputation together.
        ("forward_steps", ctypes.c_uint64),
        # Reverse steps.
        ("reverse_steps", ctypes.c_uint64),
        # Calls of save for checkpoints.
        ("saves", ctypes.c_uint64),
        # Calls of load.
        ("loads", ctypes.c_uint64),
        # States and windows written to the disk tier.
        ("disk_writes", ctypes.c_uint64),
        # States and windows read from it, or from a staging buffer that still held them.
        ("disk_reads", ctypes.c_uint64),
        # The most RAM that checkpoints, records and staging took at once.
        ("ram_peak_bytes", ctypes.c_uint64),
        # The time spent waiting for storage.
        ("stall_seconds", ctypes.c_double),
        # Calls of forward.
        ("forward_calls", ctypes.c_uint64),
        # Calls of reverse.
        ("reverse_calls", ctypes.c_uint64),
        # Bytes that went to the scratch file.
        ("disk_bytes_written", ctypes.c_uint64),
        # Bytes that came from it.
        ("disk_bytes_read", ctypes.c_uint64),
        # Checkpoints and windows that were lost to a fault, or to poor compression.
        ("losses", ctypes.c_uint64),
        # The forward steps that replaced them, included in forward_steps.
        ("recovery_steps", ctypes.c_uint64),
        # Bytes that were compressed.
        ("bytes_before_compression", ctypes.c_uint64),
        # What they shrank to.
        ("bytes_after_compression", ctypes.c_uint64),
        # 1 if the scratch folder is tmpfs or ramfs, so that spills took RAM outside the budget.
        ("disk_in_memory", ctypes.c_uint64),
        # Steps that verify replayed from a loaded state, and found to repeat.
        ("verified_steps", ctypes.c_uint64),
        # Steps that verify reversed both after a load and after a forward step, to the same data. That takes
        # REVOLVER_NEEDS_STATE, and save_data and load_data.
        ("verified_reverse_steps", ctypes.c_uint64),
        # The most device memory that checkpoints, records and staging took at once.
        ("device_peak_bytes", ctypes.c_uint64),
        # Bytes of checkpoints and records that went from the device to the host.
        ("bytes_to_host", ctypes.c_uint64),
        # Those that came back.
        ("bytes_to_device", ctypes.c_uint64),
    )


# What a run will count and take. For an unknown length, the counts and costs are 0. It grows only at its end.
class Prediction(ctypes.Structure):
    _fields_ = (
        # Set it to sizeof(revolver_prediction) before the call.
        ("struct_size", ctypes.c_size_t),
        # Forward steps, first pass and recomputation together.
        ("forward_steps", ctypes.c_uint64),
        # Reverse steps.
        ("reverse_steps", ctypes.c_uint64),
        # Calls of forward.
        ("forward_calls", ctypes.c_uint64),
        # Calls of reverse.
        ("reverse_calls", ctypes.c_uint64),
        # Calls of save.
        ("saves", ctypes.c_uint64),
        # Calls of load.
        ("loads", ctypes.c_uint64),
        # States and windows written to the disk tier.
        ("disk_writes", ctypes.c_uint64),
        # States and windows read from it.
        ("disk_reads", ctypes.c_uint64),
        # The RAM that the run allocates, staging included.
        ("ram_bytes", ctypes.c_uint64),
        # The disk space that it reserves.
        ("disk_bytes", ctypes.c_uint64),
        # The bytes that it writes there.
        ("disk_bytes_written", ctypes.c_uint64),
        # Its time, in plain forward steps.
        ("cost", ctypes.c_double),
        # The time with unlimited memory, in the same unit.
        ("store_everything_cost", ctypes.c_double),
        # Its time in seconds; 0 unless step_seconds is set.
        ("seconds", ctypes.c_double),
        # Equal for two plans if they make the same calls in the same order.
        ("fingerprint", ctypes.c_uint64),
        # The device memory that the run allocates, staging included.
        ("device_bytes", ctypes.c_uint64),
        # The bytes that it copies from the device to the host.
        ("bytes_to_host", ctypes.c_uint64),
        # The bytes that it reads back, some of which the device's staging may still hold.
        ("bytes_to_device", ctypes.c_uint64),
        # The budget of RAM, as it was given or as ram_share came to; 0 if it is a number of checkpoints.
        ("ram_budget_bytes", ctypes.c_uint64),
    )


# What to do next. Its pointers are valid until the next call on the handle.
class Action(ctypes.Structure):
    _fields_ = (
        # A REVOLVER_ACTION_ value.
        ("kind", ctypes.c_int32),
        # From a schedule: the REVOLVER_TIER_ of slot.
        ("tier", ctypes.c_int32),
        # The steps and flags; from a handle, the records too.
        ("span", Span),
        # From a handle: where to save the state, or load it from.
        ("state", ctypes.c_void_p),
        # From a schedule: the checkpoint's slot, or the first of a window's consecutive record slots. Checkpoints and
        # records are numbered separately in each tier, from 0.
        ("slot", ctypes.c_uint64),
        # From a schedule: 1 if the slot is free after this load or reverse.
        ("release", ctypes.c_int32),
    )


# A time loop of the application's own, which lists its arrays; see revolver/loop.h. These fields describe its current
# step, and are only to be read. Only the library makes one, and it grows only at its end.
class LoopT(ctypes.Structure):
    _fields_ = (
        # The step to run or to reverse. Steps count from 0, unless revolver_loop_count_from says otherwise.
        ("step", ctypes.c_int64),
        # 1: the step is to be reversed, and not run.
        ("reversing", ctypes.c_int32),
        # 1: the step runs for the first time. Only then may it record receivers, sum or print.
        ("first_pass", ctypes.c_int32),
        # 1: this is the first step to be reversed, so the code between the sweeps comes before it. With keep and
        # recall: a sweep is over, and the next has not begun.
        ("turning", ctypes.c_int32),
        # 1, under the tape contract: the step is to be run and taped, as it is reversed next.
        ("taping", ctypes.c_int32),
        # While reversing: the record's first array as it was after this step, dense and without what was cropped. It is
        # NULL if record_every or record_offset leave the step without a record. With a device, it is there.
        ("recorded", ctypes.c_void_p),
        # REVOLVER_OK, or the error that has ended the loop. revolver_loop_reset clears it.
        ("status", ctypes.c_int32),
        # The arrays that the coming next, or the keep or recall of the adjacent step, may use: the bit 1 << role is set
        # for each REVOLVER_ROLE_ of them. A binding saves time by leaving out the others.
        ("needed_roles", ctypes.c_int32),
        # 1, after revolver_loop_set_step without a routine: run `step`, and then repeat the call.
        ("step_wanted", ctypes.c_int32),
        # Always 0.
        ("reserved", ctypes.c_int32),
    )


# Is told of an error that ends a loop, with its status and the config's context. It may end the program, as
# revolver_exit_on_error in revolver/loop.h does, or return.
ErrorFn = ctypes.CFUNCTYPE(
    None,
    ctypes.c_void_p,  # context
    ctypes.c_int32,  # status
    ctypes.c_char_p,  # message
)


# An array or a scalar of a loop; the macros of revolver/loop.h fill one in. It grows only at its end. One that the
# application does not have, such as the stress of a rank without solids, is listed with a length of 0. It keeps its
# place, takes no bytes, and must stay empty until the next shot.
class Array(ctypes.Structure):
    _fields_ = (
        # sizeof(revolver_array).
        ("struct_size", ctypes.c_size_t),
        # A REVOLVER_ROLE_ value.
        ("role", ctypes.c_int32),
        # A REVOLVER_VALUES_ value.
        ("value_type", ctypes.c_int32),
        # The first value.
        ("values", ctypes.c_void_p),
        # The size of one value.
        ("value_bytes", ctypes.c_size_t),
        # The number of dimensions, from 0 to 7.
        ("rank", ctypes.c_int32),
        # 1, for a state whose size changes: only the entries that `used` counts are stored.
        ("size_changes", ctypes.c_int32),
        # How many of the first axis's entries are in use now.
        ("used", ctypes.c_int64),
        # The lengths, of which the last varies fastest.
        ("shape", ctypes.c_int64 * 7),
        # The bytes from one entry of each axis to the next, or all 0 for a dense array.
        ("strides", ctypes.c_int64 * 7),
        # The entries to leave out at the start of each axis.
        ("crop_before", ctypes.c_int64 * 7),
        # Those to leave out at its end.
        ("crop_after", ctypes.c_int64 * 7),
        # 1: it is on the host even if the run has a device. Each copy of it then waits for the queue.
        ("on_host", ctypes.c_int32),
        # Always 0.
        ("reserved", ctypes.c_int32),
        # What messages call it, or NULL.
        ("name", ctypes.c_char_p),
        # NULL, or the address of a pointer that stands for `values`, and is read at each use. If it is `values` itself,
        # it says that the array never moves.
        ("variable", ctypes.c_void_p),
        # The number of leading axes that are tables of pointers, as the first is in `float **u`. `values` is then the
        # first table, which is on the host, and their strides are ignored.
        ("pointer_axes", ctypes.c_int32),
        # A REVOLVER_INDEX_ value.
        ("index_order", ctypes.c_int32),
    )


# Runs a step again, for revolver_loop_recall. If it fails, it calls revolver_loop_cancel, which fails that recall.
StepFn = ctypes.CFUNCTYPE(
    None,
    ctypes.c_void_p,  # context
    ctypes.c_int64,  # step
)
