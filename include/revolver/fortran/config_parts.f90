! Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
!
! What is done to each text, or each real, of a config.
module revolver_config_parts
  use, intrinsic :: iso_c_binding
  use revolver_types
  implicit none

  ! The texts as C strings, and the arrays of numbers. One that was not given is not allocated.
  type :: config_texts
    character(kind=c_char), allocatable :: disk_dir(:)
    character(kind=c_char), allocatable :: trace_path(:)
    character(kind=c_char), allocatable :: run_dir(:)
    character(kind=c_char), allocatable :: run_key(:)
    character(kind=c_char), allocatable :: thread_cores(:)
    real(c_double), allocatable :: step_costs(:)
    integer(c_size_t), allocatable :: expected_state_bytes(:)
  end type

contains

  subroutine point_to_texts(config, texts)
    type(revolver_config), intent(inout) :: config
    type(config_texts), intent(in), target :: texts
    if (allocated(texts%disk_dir)) config%disk_dir = c_loc(texts%disk_dir)
    if (allocated(texts%trace_path)) config%trace_path = c_loc(texts%trace_path)
    if (allocated(texts%run_dir)) config%run_dir = c_loc(texts%run_dir)
    if (allocated(texts%run_key)) config%run_key = c_loc(texts%run_key)
    if (allocated(texts%thread_cores)) config%thread_cores = c_loc(texts%thread_cores)
    if (allocated(texts%expected_state_bytes)) then
      config%expected_state_count = size(texts%expected_state_bytes, kind=c_size_t)
      if (config%expected_state_count > 0) config%expected_state_bytes = c_loc(texts%expected_state_bytes)
    end if
    if (.not. allocated(texts%step_costs)) return
    config%step_cost_count = size(texts%step_costs, kind=c_size_t)
    if (config%step_cost_count > 0) config%step_costs = c_loc(texts%step_costs)
  end subroutine

  subroutine copy_reals(from, to)
    type(revolver_config), intent(in) :: from
    type(revolver_config), intent(inout) :: to
    to%disk_write_cost = from%disk_write_cost
    to%disk_read_cost = from%disk_read_cost
    to%copy_cost = from%copy_cost
    to%record_cost = from%record_cost
    to%reverse_cost = from%reverse_cost
    to%step_seconds = from%step_seconds
    to%compression_parameter = from%compression_parameter
    to%compression_ratio = from%compression_ratio
    to%record_tolerance = from%record_tolerance
    to%disk_write_cpu_cost = from%disk_write_cpu_cost
    to%disk_read_cpu_cost = from%disk_read_cpu_cost
    to%touch_cost = from%touch_cost
    to%touch_ahead = from%touch_ahead
    to%state_pack_cost = from%state_pack_cost
    to%state_unpack_cost = from%state_unpack_cost
    to%record_pack_cost = from%record_pack_cost
    to%record_unpack_cost = from%record_unpack_cost
    to%bus_cost = from%bus_cost
    to%ram_share = from%ram_share
  end subroutine
end module
