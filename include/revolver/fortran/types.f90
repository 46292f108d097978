! Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
!
! The constants and structs.
module revolver_types
  use, intrinsic :: iso_c_binding
  implicit none

  ! All that a step reads and an earlier step wrote.
  integer(c_int32_t), parameter :: REVOLVER_ROLE_STATE = 0
  ! What a reverse step needs of its forward step. It is copied after that step, and may be part of the state too.
  integer(c_int32_t), parameter :: REVOLVER_ROLE_RECORD = 1
  ! What the sweeps accumulate: receivers, the adjoint state and the gradient. Only a run folder and verify need it.
  integer(c_int32_t), parameter :: REVOLVER_ROLE_DATA = 2
  ! Integers, flags or any other bytes. They always stay exact.
  integer(c_int32_t), parameter :: REVOLVER_VALUES_OTHER = 0
  ! Floating-point values.
  integer(c_int32_t), parameter :: REVOLVER_VALUES_FLOAT = 1
  ! Pairs of floating-point values.
  integer(c_int32_t), parameter :: REVOLVER_VALUES_COMPLEX = 2
  ! Messages write an index with the fastest axis last, and count from 0.
  integer(c_int32_t), parameter :: REVOLVER_INDEX_C = 0
  ! They write the fastest axis first, and count from 0.
  integer(c_int32_t), parameter :: REVOLVER_INDEX_REVERSED = 1
  ! They write the fastest axis first, and count from 1.
  integer(c_int32_t), parameter :: REVOLVER_INDEX_FORTRAN = 2
  ! For steps: forward says when the run is over.
  integer(c_int64_t), parameter :: REVOLVER_STEPS_UNKNOWN = -1
  ! reverse undoes one step, which forward has just run with REVOLVER_SPAN_TAPE.
  integer(c_int32_t), parameter :: REVOLVER_NEEDS_TAPE = 0
  ! reverse undoes one step; the live state is state t_end, and it leaves that unchanged.
  integer(c_int32_t), parameter :: REVOLVER_NEEDS_STATE = 1
  ! reverse undoes many steps, from the records that forward wrote.
  integer(c_int32_t), parameter :: REVOLVER_NEEDS_RECORDS = 2
  ! The plan with the least predicted wall time.
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_AUTO = 0
  ! The fewest forward steps over all slots, with the busiest slots in RAM.
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_BINOMIAL = 1
  ! The least sum of forward steps and disk costs (H-Revolve).
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_HIERARCHICAL = 2
  ! Disk checkpoints at a fixed interval, and RAM between them.
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_PERIODIC = 3
  ! The scratch file is memory-mapped.
  integer(c_int32_t), parameter :: REVOLVER_DISK_IO_MAPPED = 0
  ! The scratch file is used by direct I/O, which takes less processor time.
  integer(c_int32_t), parameter :: REVOLVER_DISK_IO_DIRECT = 1
  ! No compression.
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_NONE = 0
  ! Lossless: a byte shuffle and LZ4.
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_LZ4 = 1
  ! Lossless: a byte shuffle and Zstandard.
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_ZSTD = 2
  ! Lossy: declared fields by ZFP, each value to within compression_parameter.
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_ZFP_TOLERANCE = 3
  ! Lossy: declared fields by ZFP, in compression_parameter bits for each value.
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_ZFP_RATE = 4
  ! The compress and decompress callbacks.
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_CUSTOM = 5
  ! A copy from the device's memory to pinned host memory.
  integer(c_int32_t), parameter :: REVOLVER_COPY_TO_HOST = 0
  ! A copy from pinned host memory to the device's.
  integer(c_int32_t), parameter :: REVOLVER_COPY_TO_DEVICE = 1
  ! These steps ran before, so they must not record receivers, sum the objective, print or write snapshots again. Each
  ! step runs exactly once without this flag, in order, inside revolver_forward.
  integer(c_int32_t), parameter :: REVOLVER_SPAN_RECOMPUTE = 1
  ! Tape this one step: it is the next to be reversed.
  integer(c_int32_t), parameter :: REVOLVER_SPAN_TAPE = 2
  ! Success.
  integer(c_int32_t), parameter :: REVOLVER_OK = 0
  ! An argument, setting or environment variable is NULL, invalid or past a limit.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_INVALID = 1
  ! The settings cannot be combined, or this library is older than they are.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_UNSUPPORTED = 2
  ! The budget is too small for any plan.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_BUDGET = 3
  ! The machine cannot provide the memory or threads.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_MEMORY = 4
  ! A file or folder cannot be used, or stored data is lost beyond repair.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_STORAGE = 5
  ! The call came out of order, or from inside a callback.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_ORDER = 6
  ! A callback failed; revolver_last_callback_code has its value.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_CALLBACK = 7
  ! The replay check found a step that did not repeat.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_MISMATCH = 8
  ! A fault in the library itself.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_INTERNAL = 9
  ! The run folder is refused, and left as it is.
  integer(c_int32_t), parameter :: REVOLVER_ERROR_RESUME = 10
  ! The run stopped on revolver_suspend, and can be resumed from its folder.
  integer(c_int32_t), parameter :: REVOLVER_SUSPENDED = 11
  ! The reverse sweep is over. If reverse_sweeps allows another, the next action starts it.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_DONE = 0
  ! Run the span.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_FORWARD = 1
  ! Store the live state, which is state span.t_start.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_SAVE = 2
  ! Make state span.t_start the live one.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_LOAD = 3
  ! The forward sweep is over, and the live state is the final one.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_TURN = 4
  ! Undo the span.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_REVERSE = 5
  ! With a run folder, or for verify: copy the accumulated data to state.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_SAVE_DATA = 6
  ! Copy it back.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_LOAD_DATA = 7
  ! If state_size_varies: give revolver_set_state_size the size of the live state, which is state span.t_start.
  integer(c_int32_t), parameter :: REVOLVER_ACTION_STATE_SIZE = 8
  ! The action has no slot.
  integer(c_int32_t), parameter :: REVOLVER_TIER_NONE = 0
  ! The slot is in RAM.
  integer(c_int32_t), parameter :: REVOLVER_TIER_RAM = 1
  ! The slot is on disk.
  integer(c_int32_t), parameter :: REVOLVER_TIER_DISK = 2
  ! The slot is in the device's memory.
  integer(c_int32_t), parameter :: REVOLVER_TIER_DEVICE = 3

  ! The steps that a callback is to run, or to undo from t_end - 1 down to t_start.
  type, bind(c) :: revolver_span
    ! The first step.
    integer(c_int64_t) :: t_start = 0
    ! One past the last step.
    integer(c_int64_t) :: t_end = 0
    ! NULL, or step t's record at records + (t - t_start) / record_every * record_bytes. forward writes them and reverse
    ! only reads them. They are aligned as far as record_bytes is.
    type(c_ptr) :: records = c_null_ptr
    ! REVOLVER_SPAN_ bits.
    integer(c_int32_t) :: flags = 0
    ! forward sets it to end a run of unknown length, and lowers t_end to where it stopped. reverse sets it to end its
    ! sweep early, as a success, and may raise t_start to the last step undone.
    integer(c_int32_t) :: finished = 0
  end type

  ! A dense array of floating-point values inside a state or a record.
  type, bind(c) :: revolver_field
    ! Where it starts, in bytes.
    integer(c_size_t) :: offset = 0
    ! 4 for float, 8 for double.
    integer(c_int32_t) :: value_bytes = 0
    ! The number of dimensions, from 1 to 4.
    integer(c_int32_t) :: rank = 0
    ! Their lengths, of which the last varies fastest.
    integer(c_size_t) :: shape(4) = 0
  end type

  ! What the library needs of a GPU's runtime; revolver/cuda.h, hip.h and opencl.h fill one in. Each function returns 0,
  ! or else stops the sweep. They are called from the application's thread and from one of the library's, possibly at
  ! the same time, so each must select its GPU itself. It grows only at its end.
  type, bind(c) :: revolver_device
    ! sizeof(revolver_device).
    integer(c_size_t) :: struct_size = 0
    ! Passed to each function.
    type(c_ptr) :: context = c_null_ptr
    ! The in-order queue on which the application's callbacks put all their work.
    type(c_ptr) :: queue = c_null_ptr
    ! Allocates memory on the device.
    type(c_funptr) :: allocate = c_null_funptr
    ! Frees that memory. No queued work uses it.
    type(c_funptr) :: release = c_null_funptr
    ! Pins host memory.
    type(c_funptr) :: pin = c_null_funptr
    ! Undoes pin.
    type(c_funptr) :: unpin = c_null_funptr
    ! Makes the library's queue.
    type(c_funptr) :: new_queue = c_null_funptr
    ! Frees that queue.
    type(c_funptr) :: free_queue = c_null_funptr
    ! Enqueues a copy.
    type(c_funptr) :: copy = c_null_funptr
    ! Records an event.
    type(c_funptr) :: record = c_null_funptr
    ! Has a queue wait for an event.
    type(c_funptr) :: wait = c_null_funptr
    ! Frees an event, which may not have passed yet.
    type(c_funptr) :: free_event = c_null_funptr
    ! Waits for all that is on a queue.
    type(c_funptr) :: synchronize = c_null_funptr
    ! Enqueues a copy within the device. It may be NULL, unless a revolver_loop_t uses the table.
    type(c_funptr) :: copy_rows = c_null_funptr
  end type

  ! How far a sweep has come. It grows only at its end.
  type, bind(c) :: revolver_progress
    ! The size of this struct in the library.
    integer(c_size_t) :: struct_size = 0
    ! 0 for the forward sweep. Reverse sweeps count from 1.
    integer(c_int64_t) :: sweep = 0
    ! The steps that have had their first pass, or that this sweep has reversed. It includes those of the job that a run
    ! resumes, and stands still while steps are recomputed.
    integer(c_int64_t) :: steps_done = 0
    ! The steps of the run; REVOLVER_STEPS_UNKNOWN until a run of unknown length has ended.
    integer(c_int64_t) :: steps = 0
    ! The forward steps of the shot so far, as revolver_stats counts them.
    integer(c_int64_t) :: forward_steps = 0
    ! The time since this sweep's first report.
    real(c_double) :: seconds = 0
    ! 1 in the sweep's last report. A sweep that fails or is suspended has none.
    integer(c_int32_t) :: finished = 0
    ! Always 0.
    integer(c_int32_t) :: reserved = 0
  end type

  ! The settings of a run. Zero the struct first: zero means the default. It grows only at its end, and the library
  ! keeps no pointer into it or its strings and arrays.
  type, bind(c) :: revolver_config
    ! sizeof(revolver_config).
    integer(c_size_t) :: struct_size = 0
    ! The number of steps, or REVOLVER_STEPS_UNKNOWN; 0 is an empty run.
    integer(c_int64_t) :: steps = 0
    ! The size of what save writes; the largest, if state_size_varies.
    integer(c_size_t) :: state_bytes = 0
    ! The size of one record, under REVOLVER_NEEDS_RECORDS.
    integer(c_size_t) :: record_bytes = 0
    ! Passed to each callback.
    type(c_ptr) :: context = c_null_ptr
    ! Copies the live state to a checkpoint.
    type(c_funptr) :: save = c_null_funptr
    ! Copies a checkpoint back to the live state.
    type(c_funptr) :: load = c_null_funptr
    ! Runs a span of steps. Its records may be NULL, and it may run a step more than once.
    type(c_funptr) :: forward = c_null_funptr
    ! Runs the adjoint of a span of steps, from the last to the first.
    type(c_funptr) :: reverse = c_null_funptr
    ! The contract: a REVOLVER_NEEDS_ value.
    integer(c_int32_t) :: reverse_needs = 0
    ! A REVOLVER_SCHEDULE_ value. A run of unknown length, or with several reverse_sweeps, has a schedule of its own.
    integer(c_int32_t) :: schedule = 0
    ! RAM for this many states; disk staging, at most two states, is extra. Give this or ram_bytes. With neither, there
    ! are revolver_adjust(steps) checkpoints, or 16 if that is unknown, and room for as many records.
    integer(c_int64_t) :: ram_checkpoints = 0
    ! RAM for checkpoints, records and staging together. With a disk tier it may be less than a state, and callbacks
    ! then work on the mapped file. REVOLVER_RAM overrides both.
    integer(c_int64_t) :: ram_bytes = 0
    ! The folder for the scratch file; NULL is no disk tier. REVOLVER_DISK_DIR overrides it.
    type(c_ptr) :: disk_dir = c_null_ptr
    ! Disk for this many states. Give this or disk_bytes; with neither, the plan takes what it wants.
    integer(c_int64_t) :: disk_checkpoints = 0
    ! Disk for checkpoints and records. REVOLVER_DISK overrides both.
    integer(c_int64_t) :: disk_bytes = 0
    ! Writing a checkpoint to disk, in forward steps; 8 by default.
    real(c_double) :: disk_write_cost = 0
    ! Reading a checkpoint from disk, in forward steps; 4 by default.
    real(c_double) :: disk_read_cost = 0
    ! 1, with records: during revolver_reverse, forward, save and load run on a second thread, one at a time, while
    ! reverse runs on the caller's. Otherwise all callbacks run on the caller's. The two sides must share no workspace.
    ! MPI codes need MPI_THREAD_MULTIPLE and a communicator for each side; OpenMP codes get a team for each side, so
    ! give each half of the cores.
    integer(c_int32_t) :: pipeline = 0
    ! Always 0.
    integer(c_int32_t) :: reserved = 0
    ! The steps from one record to the next; 1 by default. A span that has records starts with one.
    integer(c_int64_t) :: record_every = 0
    ! The steps between disk checkpoints of REVOLVER_SCHEDULE_PERIODIC; the cheapest by default.
    integer(c_int64_t) :: period = 0
    ! A save or a load, in forward steps; 0.5 by default.
    real(c_double) :: copy_cost = 0
    ! A forward step that writes a record or tape, in plain ones; 1 by default.
    real(c_double) :: record_cost = 0
    ! A reverse step, in forward steps; 1.5 by default.
    real(c_double) :: reverse_cost = 0
    ! The time of a forward step, to predict seconds. It never changes the plan.
    real(c_double) :: step_seconds = 0
    ! Plan as if a state had this size. Ranks that all give their largest get the same plan.
    integer(c_size_t) :: plan_state_bytes = 0
    ! Plan as if a record had this size.
    integer(c_size_t) :: plan_record_bytes = 0
    ! How the scratch file is used: a REVOLVER_DISK_IO_ value. REVOLVER_DISK_IO=mapped or direct overrides it.
    integer(c_int32_t) :: disk_io = 0
    ! 1: fail when stored data is lost, rather than make calls that other ranks do not get.
    integer(c_int32_t) :: lockstep = 0
    ! 1: replay every step from a loaded state, and check that it repeats the first pass. Under REVOLVER_NEEDS_STATE,
    ! and with save_data, also reverse each step twice and compare. REVOLVER_VERIFY overrides it.
    integer(c_int32_t) :: verify = 0
    ! 1: report the plan, sweeps and losses on standard error. REVOLVER_LOG overrides it.
    integer(c_int32_t) :: log = 0
    ! 1: no environment variable overrides these settings.
    integer(c_int32_t) :: ignore_environment = 0
    ! A REVOLVER_COMPRESSION_ value, for states and records in RAM and on disk.
    integer(c_int32_t) :: compression = 0
    ! ZFP's tolerance or rate.
    real(c_double) :: compression_parameter = 0
    ! The ratio by which items are expected to shrink; a guess for the codec by default. Predictions assume it, and it
    ! guides the choice of a plan. A wrong one can cost steps, but never breaks the budget.
    real(c_double) :: compression_ratio = 0
    ! The arrays in a state.
    type(c_ptr) :: state_fields = c_null_ptr
    ! Their number, at most 65536.
    integer(c_size_t) :: state_field_count = 0
    ! The arrays in a record.
    type(c_ptr) :: record_fields = c_null_ptr
    ! Their number, at most 65536.
    integer(c_size_t) :: record_field_count = 0
    ! Packs an item, under REVOLVER_COMPRESSION_CUSTOM.
    type(c_funptr) :: compress = c_null_funptr
    ! Unpacks what compress has packed.
    type(c_funptr) :: decompress = c_null_funptr
    ! A file for a trace in Chrome's format; %p stands for the process id, and %n for the number of earlier traces.
    ! REVOLVER_TRACE overrides it.
    type(c_ptr) :: trace_path = c_null_ptr
    ! The folder in which progress is committed, and from which it is resumed; one for each rank.
    type(c_ptr) :: run_dir = c_null_ptr
    ! Names the problem, such as "iteration 3, shot 12". A folder with another key is refused.
    type(c_ptr) :: run_key = c_null_ptr
    ! The most steps, forward and reverse together, between two commits. By default a quarter of steps, or 1000 if that
    ! is unknown.
    integer(c_int64_t) :: commit_every = 0
    ! The size of what save_data writes. With 0, only the forward sweep is committed.
    integer(c_size_t) :: data_bytes = 0
    ! Copies out all that the sweeps have accumulated: receivers, adjoint state and gradient. Its step is -1. It runs on
    ! the caller's thread, and no other callback runs meanwhile.
    type(c_funptr) :: save_data = c_null_funptr
    ! Copies back what save_data has written.
    type(c_funptr) :: load_data = c_null_funptr
    ! In place of data_bytes, for verify alone: save_data then needs to copy only what reverse changes, and a run folder
    ! does not commit it.
    integer(c_size_t) :: verify_data_bytes = 0
    ! The cores on which the library's threads run, listed as for taskset -c: "2-3,6". By default they are those of the
    ! thread that makes the handle. It changes no plan. REVOLVER_THREAD_CORES overrides it.
    type(c_ptr) :: thread_cores = c_null_ptr
    ! Each value of record_fields is kept to within this fraction of its field's largest magnitude in that record: from
    ! 1e-6 (1e-9 for doubles) to below 1. States stay exact, so the gradient is the same at every budget. What does not
    ! fit goes to disk, or is recomputed.
    real(c_double) :: record_tolerance = 0
    ! Under lockstep, lets the ranks agree on the bytes of ram_share, and on the size of each item that is compressed or
    ! varies. Without this, each item counts at its full size.
    type(c_funptr) :: max_over_ranks = c_null_funptr
    ! The steps that the application loses while a checkpoint is written beside it, as the storage threads take its
    ! cores and caches; 0 by default.
    real(c_double) :: disk_write_cpu_cost = 0
    ! The steps that it loses while a checkpoint is read; 0 by default.
    real(c_double) :: disk_read_cpu_cost = 0
    ! The first touch of as much fresh RAM as a state takes, in forward steps; 0 by default. A handle pays that once, so
    ! divide it by the number of shots that it will run.
    real(c_double) :: touch_cost = 0
    ! The states of fresh RAM that a background thread touches during one step, where it has a core; 0 by default.
    real(c_double) :: touch_ahead = 0
    ! Compressing a state, in forward steps; 0 by default.
    real(c_double) :: state_pack_cost = 0
    ! Decompressing a state, in forward steps; 0 by default.
    real(c_double) :: state_unpack_cost = 0
    ! Compressing a record, in forward steps; 0 by default.
    real(c_double) :: record_pack_cost = 0
    ! Decompressing a record, in forward steps; 0 by default.
    real(c_double) :: record_unpack_cost = 0
    ! 1: revolver_calibrate leaves disk_io as it is. Otherwise it replaces REVOLVER_DISK_IO_MAPPED, which is also the
    ! default, if direct I/O is faster.
    integer(c_int32_t) :: keep_disk_io = 0
    ! Always 0.
    integer(c_int32_t) :: reserved_2 = 0
    ! A GPU's runtime; the table is copied. With it, save, load and the records get device pointers, and callbacks may
    ! return with their kernels still queued. Without a RAM budget, RAM then holds no checkpoints.
    type(c_ptr) :: device = c_null_ptr
    ! All the memory that the library may take on the device. revolver_predict and revolver_schedule_new need only this.
    integer(c_int64_t) :: device_bytes = 0
    ! One state's way between the device and the host, in forward steps; 10 by default.
    real(c_double) :: bus_cost = 0
    ! How many times revolver_reverse may run after one revolver_forward; 1 by default. The plan keeps what the later
    ! sweeps can use again, whatever schedule says.
    integer(c_int64_t) :: reverse_sweeps = 0
    ! 1: states differ in size, and state_bytes is the largest. The application is asked for each one's size, save and
    ! load get that, and the budgets count real bytes.
    integer(c_int32_t) :: state_size_varies = 0
    ! Always 0.
    integer(c_int32_t) :: reserved_3 = 0
    ! Gives the size of the live state. Setting it implies state_size_varies.
    type(c_funptr) :: state_size = c_null_funptr
    ! NULL, or the size of each state from 0 to steps, as revolver_predict assumes it; the largest by default. A run
    ! goes by the real sizes.
    type(c_ptr) :: expected_state_bytes = c_null_ptr
    ! 0, or their number, which is then checked against steps.
    integer(c_size_t) :: expected_state_count = 0
    ! NULL, or the cost of each forward step, in any one unit, so that dear steps are run less often. The other costs
    ! and step_seconds then refer to the mean step, but record_cost and reverse_cost to their own. steps must be known,
    ! and at most 10^7.
    type(c_ptr) :: step_costs = c_null_ptr
    ! 0, or their number, which is then checked against steps.
    integer(c_size_t) :: step_cost_count = 0
    ! Is told how far each sweep has come: at its start, every progress_every steps, and at its end. It changes no
    ! result.
    type(c_funptr) :: progress = c_null_funptr
    ! The steps between two reports of progress; by default about a hundredth of the run. Spans are cut at the reports
    ! when this or progress is set. Under lockstep progress alone cuts no span, so that all ranks get the same calls.
    integer(c_int64_t) :: progress_every = 0
    ! The first step that has a record; the next is record_every later. The earlier steps take no room, and reverse gets
    ! them in spans of their own, whose records are NULL.
    integer(c_int64_t) :: record_offset = 0
    ! In place of ram_bytes: this share, above 0 and at most 1, of the memory that the process may still take. Under
    ! lockstep it needs max_over_ranks, which is then also called when a run is planned or calibrated. REVOLVER_RAM
    ! overrides it.
    real(c_double) :: ram_share = 0
    ! The processes on this node among which ram_share divides the free memory. By default the ranks that the job's
    ! launcher reports, or 1. REVOLVER_NODE_PROCESSES overrides it.
    integer(c_int64_t) :: node_processes = 0
  end type

  ! What a run has done since the handle was made or reset, without the calls that verify adds. It grows only at its
  ! end.
  type, bind(c) :: revolver_stats
    ! Set it to sizeof(revolver_stats) before the call.
    integer(c_size_t) :: struct_size = 0
    ! Forward steps, first pass and recomputation together.
    integer(c_int64_t) :: forward_steps = 0
    ! Reverse steps.
    integer(c_int64_t) :: reverse_steps = 0
    ! Calls of save for checkpoints.
    integer(c_int64_t) :: saves = 0
    ! Calls of load.
    integer(c_int64_t) :: loads = 0
    ! States and windows written to the disk tier.
    integer(c_int64_t) :: disk_writes = 0
    ! States and windows read from it, or from a staging buffer that still held them.
    integer(c_int64_t) :: disk_reads = 0
    ! The most RAM that checkpoints, records and staging took at once.
    integer(c_int64_t) :: ram_peak_bytes = 0
    ! The time spent waiting for storage.
    real(c_double) :: stall_seconds = 0
    ! Calls of forward.
    integer(c_int64_t) :: forward_calls = 0
    ! Calls of reverse.
    integer(c_int64_t) :: reverse_calls = 0
    ! Bytes that went to the scratch file.
    integer(c_int64_t) :: disk_bytes_written = 0
    ! Bytes that came from it.
    integer(c_int64_t) :: disk_bytes_read = 0
    ! Checkpoints and windows that were lost to a fault, or to poor compression.
    integer(c_int64_t) :: losses = 0
    ! The forward steps that replaced them, included in forward_steps.
    integer(c_int64_t) :: recovery_steps = 0
    ! Bytes that were compressed.
    integer(c_int64_t) :: bytes_before_compression = 0
    ! What they shrank to.
    integer(c_int64_t) :: bytes_after_compression = 0
    ! 1 if the scratch folder is tmpfs or ramfs, so that spills took RAM outside the budget.
    integer(c_int64_t) :: disk_in_memory = 0
    ! Steps that verify replayed from a loaded state, and found to repeat.
    integer(c_int64_t) :: verified_steps = 0
    ! Steps that verify reversed both after a load and after a forward step, to the same data. That takes
    ! REVOLVER_NEEDS_STATE, and save_data and load_data.
    integer(c_int64_t) :: verified_reverse_steps = 0
    ! The most device memory that checkpoints, records and staging took at once.
    integer(c_int64_t) :: device_peak_bytes = 0
    ! Bytes of checkpoints and records that went from the device to the host.
    integer(c_int64_t) :: bytes_to_host = 0
    ! Those that came back.
    integer(c_int64_t) :: bytes_to_device = 0
  end type

  ! What a run will count and take. For an unknown length, the counts and costs are 0. It grows only at its end.
  type, bind(c) :: revolver_prediction
    ! Set it to sizeof(revolver_prediction) before the call.
    integer(c_size_t) :: struct_size = 0
    ! Forward steps, first pass and recomputation together.
    integer(c_int64_t) :: forward_steps = 0
    ! Reverse steps.
    integer(c_int64_t) :: reverse_steps = 0
    ! Calls of forward.
    integer(c_int64_t) :: forward_calls = 0
    ! Calls of reverse.
    integer(c_int64_t) :: reverse_calls = 0
    ! Calls of save.
    integer(c_int64_t) :: saves = 0
    ! Calls of load.
    integer(c_int64_t) :: loads = 0
    ! States and windows written to the disk tier.
    integer(c_int64_t) :: disk_writes = 0
    ! States and windows read from it.
    integer(c_int64_t) :: disk_reads = 0
    ! The RAM that the run allocates, staging included.
    integer(c_int64_t) :: ram_bytes = 0
    ! The disk space that it reserves.
    integer(c_int64_t) :: disk_bytes = 0
    ! The bytes that it writes there.
    integer(c_int64_t) :: disk_bytes_written = 0
    ! Its time, in plain forward steps.
    real(c_double) :: cost = 0
    ! The time with unlimited memory, in the same unit.
    real(c_double) :: store_everything_cost = 0
    ! Its time in seconds; 0 unless step_seconds is set.
    real(c_double) :: seconds = 0
    ! Equal for two plans if they make the same calls in the same order.
    integer(c_int64_t) :: fingerprint = 0
    ! The device memory that the run allocates, staging included.
    integer(c_int64_t) :: device_bytes = 0
    ! The bytes that it copies from the device to the host.
    integer(c_int64_t) :: bytes_to_host = 0
    ! The bytes that it reads back, some of which the device's staging may still hold.
    integer(c_int64_t) :: bytes_to_device = 0
    ! The budget of RAM, as it was given or as ram_share came to; 0 if it is a number of checkpoints.
    integer(c_int64_t) :: ram_budget_bytes = 0
  end type

  ! What to do next. Its pointers are valid until the next call on the handle.
  type, bind(c) :: revolver_action
    ! A REVOLVER_ACTION_ value.
    integer(c_int32_t) :: kind = 0
    ! From a schedule: the REVOLVER_TIER_ of slot.
    integer(c_int32_t) :: tier = 0
    ! The steps and flags; from a handle, the records too.
    type(revolver_span) :: span
    ! From a handle: where to save the state, or load it from.
    type(c_ptr) :: state = c_null_ptr
    ! From a schedule: the checkpoint's slot, or the first of a window's consecutive record slots. Checkpoints and
    ! records are numbered separately in each tier, from 0.
    integer(c_int64_t) :: slot = 0
    ! From a schedule: 1 if the slot is free after this load or reverse.
    integer(c_int32_t) :: release = 0
  end type

  ! A time loop of the application's own, which lists its arrays; see revolver/loop.h. These fields describe its current
  ! step, and are only to be read. Only the library makes one, and it grows only at its end.
  type, bind(c) :: revolver_loop_t
    ! The step to run or to reverse. Steps count from 0, unless revolver_loop_count_from says otherwise.
    integer(c_int64_t) :: step = 0
    ! 1: the step is to be reversed, and not run.
    integer(c_int32_t) :: reversing = 0
    ! 1: the step runs for the first time. Only then may it record receivers, sum or print.
    integer(c_int32_t) :: first_pass = 0
    ! 1: this is the first step to be reversed, so the code between the sweeps comes before it. With keep and recall: a
    ! sweep is over, and the next has not begun.
    integer(c_int32_t) :: turning = 0
    ! 1, under the tape contract: the step is to be run and taped, as it is reversed next.
    integer(c_int32_t) :: taping = 0
    ! While reversing: the record's first array as it was after this step, dense and without what was cropped. It is
    ! NULL if record_every or record_offset leave the step without a record. With a device, it is there.
    type(c_ptr) :: recorded = c_null_ptr
    ! REVOLVER_OK, or the error that has ended the loop. revolver_loop_reset clears it.
    integer(c_int32_t) :: status = 0
    ! The arrays that the coming next, or the keep or recall of the adjacent step, may use: the bit 1 << role is set for
    ! each REVOLVER_ROLE_ of them. A binding saves time by leaving out the others.
    integer(c_int32_t) :: needed_roles = 0
    ! 1, after revolver_loop_set_step without a routine: run `step`, and then repeat the call.
    integer(c_int32_t) :: step_wanted = 0
    ! Always 0.
    integer(c_int32_t) :: reserved = 0
  end type

  ! An array or a scalar of a loop; the macros of revolver/loop.h fill one in. It grows only at its end. One that the
  ! application does not have, such as the stress of a rank without solids, is listed with a length of 0. It keeps its
  ! place, takes no bytes, and must stay empty until the next shot.
  type, bind(c) :: revolver_array
    ! sizeof(revolver_array).
    integer(c_size_t) :: struct_size = 0
    ! A REVOLVER_ROLE_ value.
    integer(c_int32_t) :: role = 0
    ! A REVOLVER_VALUES_ value.
    integer(c_int32_t) :: value_type = 0
    ! The first value.
    type(c_ptr) :: values = c_null_ptr
    ! The size of one value.
    integer(c_size_t) :: value_bytes = 0
    ! The number of dimensions, from 0 to 7.
    integer(c_int32_t) :: rank = 0
    ! 1, for a state whose size changes: only the entries that `used` counts are stored.
    integer(c_int32_t) :: size_changes = 0
    ! How many of the first axis's entries are in use now.
    integer(c_int64_t) :: used = 0
    ! The lengths, of which the last varies fastest.
    integer(c_int64_t) :: shape(7) = 0
    ! The bytes from one entry of each axis to the next, or all 0 for a dense array.
    integer(c_int64_t) :: strides(7) = 0
    ! The entries to leave out at the start of each axis.
    integer(c_int64_t) :: crop_before(7) = 0
    ! Those to leave out at its end.
    integer(c_int64_t) :: crop_after(7) = 0
    ! 1: it is on the host even if the run has a device. Each copy of it then waits for the queue.
    integer(c_int32_t) :: on_host = 0
    ! Always 0.
    integer(c_int32_t) :: reserved = 0
    ! What messages call it, or NULL.
    type(c_ptr) :: name = c_null_ptr
    ! NULL, or the address of a pointer that stands for `values`, and is read at each use. If it is `values` itself, it
    ! says that the array never moves.
    type(c_ptr) :: variable = c_null_ptr
    ! The number of leading axes that are tables of pointers, as the first is in `float **u`. `values` is then the first
    ! table, which is on the host, and their strides are ignored.
    integer(c_int32_t) :: pointer_axes = 0
    ! A REVOLVER_INDEX_ value.
    integer(c_int32_t) :: index_order = 0
  end type
end module
