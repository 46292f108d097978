! The constants and structs of revolver.h, which documents them.
module revolver_types
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int32_t), parameter :: REVOLVER_SPAN_RECOMPUTE = 1
  integer(c_int32_t), parameter :: REVOLVER_SPAN_TAPE = 2
  integer(c_int64_t), parameter :: REVOLVER_STEPS_UNKNOWN = -1
  integer(c_int32_t), parameter :: REVOLVER_NEEDS_TAPE = 0
  integer(c_int32_t), parameter :: REVOLVER_NEEDS_STATE = 1
  integer(c_int32_t), parameter :: REVOLVER_NEEDS_RECORDS = 2
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_AUTO = 0
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_BINOMIAL = 1
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_HIERARCHICAL = 2
  integer(c_int32_t), parameter :: REVOLVER_SCHEDULE_PERIODIC = 3
  integer(c_int32_t), parameter :: REVOLVER_DISK_IO_MAPPED = 0
  integer(c_int32_t), parameter :: REVOLVER_DISK_IO_DIRECT = 1
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_NONE = 0
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_LZ4 = 1
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_ZSTD = 2
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_ZFP_TOLERANCE = 3
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_ZFP_RATE = 4
  integer(c_int32_t), parameter :: REVOLVER_COMPRESSION_CUSTOM = 5
  integer(c_int32_t), parameter :: REVOLVER_OK = 0
  integer(c_int32_t), parameter :: REVOLVER_ERROR_INVALID = 1
  integer(c_int32_t), parameter :: REVOLVER_ERROR_UNSUPPORTED = 2
  integer(c_int32_t), parameter :: REVOLVER_ERROR_BUDGET = 3
  integer(c_int32_t), parameter :: REVOLVER_ERROR_MEMORY = 4
  integer(c_int32_t), parameter :: REVOLVER_ERROR_STORAGE = 5
  integer(c_int32_t), parameter :: REVOLVER_ERROR_ORDER = 6
  integer(c_int32_t), parameter :: REVOLVER_ERROR_CALLBACK = 7
  integer(c_int32_t), parameter :: REVOLVER_ERROR_MISMATCH = 8
  integer(c_int32_t), parameter :: REVOLVER_ERROR_INTERNAL = 9
  integer(c_int32_t), parameter :: REVOLVER_ERROR_RESUME = 10
  integer(c_int32_t), parameter :: REVOLVER_SUSPENDED = 11
  integer(c_int32_t), parameter :: REVOLVER_ACTION_DONE = 0
  integer(c_int32_t), parameter :: REVOLVER_ACTION_FORWARD = 1
  integer(c_int32_t), parameter :: REVOLVER_ACTION_SAVE = 2
  integer(c_int32_t), parameter :: REVOLVER_ACTION_LOAD = 3
  integer(c_int32_t), parameter :: REVOLVER_ACTION_TURN = 4
  integer(c_int32_t), parameter :: REVOLVER_ACTION_REVERSE = 5
  integer(c_int32_t), parameter :: REVOLVER_ACTION_SAVE_DATA = 6
  integer(c_int32_t), parameter :: REVOLVER_ACTION_LOAD_DATA = 7
  integer(c_int32_t), parameter :: REVOLVER_TIER_NONE = 0
  integer(c_int32_t), parameter :: REVOLVER_TIER_RAM = 1
  integer(c_int32_t), parameter :: REVOLVER_TIER_DISK = 2

  type, bind(c) :: revolver_span
    integer(c_int64_t) :: t_start = 0
    integer(c_int64_t) :: t_end = 0
    type(c_ptr) :: records = c_null_ptr
    integer(c_int32_t) :: flags = 0
    integer(c_int32_t) :: finished = 0
  end type

  type, bind(c) :: revolver_field
    integer(c_size_t) :: offset = 0
    integer(c_int32_t) :: value_bytes = 0
    integer(c_int32_t) :: rank = 0
    integer(c_size_t) :: shape(4) = 0
  end type

  type, bind(c) :: revolver_config
    integer(c_size_t) :: struct_size = 0
    integer(c_int64_t) :: steps = 0
    integer(c_size_t) :: state_bytes = 0
    integer(c_size_t) :: record_bytes = 0
    type(c_ptr) :: context = c_null_ptr
    type(c_funptr) :: save = c_null_funptr
    type(c_funptr) :: load = c_null_funptr
    type(c_funptr) :: forward = c_null_funptr
    type(c_funptr) :: reverse = c_null_funptr
    integer(c_int32_t) :: reverse_needs = 0
    integer(c_int32_t) :: schedule = 0
    integer(c_int64_t) :: ram_checkpoints = 0
    integer(c_int64_t) :: ram_bytes = 0
    type(c_ptr) :: disk_dir = c_null_ptr
    integer(c_int64_t) :: disk_checkpoints = 0
    integer(c_int64_t) :: disk_bytes = 0
    real(c_double) :: disk_write_cost = 0
    real(c_double) :: disk_read_cost = 0
    integer(c_int32_t) :: pipeline = 0
    integer(c_int32_t) :: reserved = 0
    integer(c_int64_t) :: record_every = 0
    integer(c_int64_t) :: period = 0
    real(c_double) :: copy_cost = 0
    real(c_double) :: record_cost = 0
    real(c_double) :: reverse_cost = 0
    real(c_double) :: step_seconds = 0
    integer(c_size_t) :: plan_state_bytes = 0
    integer(c_size_t) :: plan_record_bytes = 0
    integer(c_int32_t) :: disk_io = 0
    integer(c_int32_t) :: lockstep = 0
    integer(c_int32_t) :: verify = 0
    integer(c_int32_t) :: log = 0
    integer(c_int32_t) :: ignore_environment = 0
    integer(c_int32_t) :: compression = 0
    real(c_double) :: compression_parameter = 0
    real(c_double) :: compression_ratio = 0
    type(c_ptr) :: state_fields = c_null_ptr
    integer(c_size_t) :: state_field_count = 0
    type(c_ptr) :: record_fields = c_null_ptr
    integer(c_size_t) :: record_field_count = 0
    type(c_funptr) :: compress = c_null_funptr
    type(c_funptr) :: decompress = c_null_funptr
    type(c_ptr) :: trace_path = c_null_ptr
    type(c_ptr) :: run_dir = c_null_ptr
    type(c_ptr) :: run_key = c_null_ptr
    integer(c_int64_t) :: commit_every = 0
    integer(c_size_t) :: data_bytes = 0
    type(c_funptr) :: save_data = c_null_funptr
    type(c_funptr) :: load_data = c_null_funptr
  end type

  type, bind(c) :: revolver_stats
    integer(c_size_t) :: struct_size = 0
    integer(c_int64_t) :: forward_steps = 0
    integer(c_int64_t) :: reverse_steps = 0
    integer(c_int64_t) :: saves = 0
    integer(c_int64_t) :: loads = 0
    integer(c_int64_t) :: disk_writes = 0
    integer(c_int64_t) :: disk_reads = 0
    integer(c_int64_t) :: ram_peak_bytes = 0
    real(c_double) :: stall_seconds = 0
    integer(c_int64_t) :: forward_calls = 0
    integer(c_int64_t) :: reverse_calls = 0
    integer(c_int64_t) :: disk_bytes_written = 0
    integer(c_int64_t) :: disk_bytes_read = 0
    integer(c_int64_t) :: losses = 0
    integer(c_int64_t) :: recovery_steps = 0
    integer(c_int64_t) :: bytes_before_compression = 0
    integer(c_int64_t) :: bytes_after_compression = 0
    integer(c_int64_t) :: disk_in_memory = 0
  end type

  type, bind(c) :: revolver_prediction
    integer(c_size_t) :: struct_size = 0
    integer(c_int64_t) :: forward_steps = 0
    integer(c_int64_t) :: reverse_steps = 0
    integer(c_int64_t) :: forward_calls = 0
    integer(c_int64_t) :: reverse_calls = 0
    integer(c_int64_t) :: saves = 0
    integer(c_int64_t) :: loads = 0
    integer(c_int64_t) :: disk_writes = 0
    integer(c_int64_t) :: disk_reads = 0
    integer(c_int64_t) :: ram_bytes = 0
    integer(c_int64_t) :: disk_bytes = 0
    integer(c_int64_t) :: disk_bytes_written = 0
    real(c_double) :: cost = 0
    real(c_double) :: store_everything_cost = 0
    real(c_double) :: seconds = 0
    integer(c_int64_t) :: fingerprint = 0
  end type

  type, bind(c) :: revolver_action
    integer(c_int32_t) :: kind = 0
    integer(c_int32_t) :: tier = 0
    type(revolver_span) :: span
    type(c_ptr) :: state = c_null_ptr
    integer(c_int64_t) :: slot = 0
    integer(c_int32_t) :: release = 0
  end type
end module
