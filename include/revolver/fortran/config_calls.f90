! Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
!
! The calls that take a config. Each also takes its texts, arrays and hooks as optional arguments.
module revolver_config_calls
  use, intrinsic :: iso_c_binding, only: c_double, c_size_t
  use revolver_types
  use revolver_config_parts
  use revolver_c, only: to_c_string
  use revolver_callbacks, only: revolver_application, revolver_codec, revolver_ranks, revolver_progress_hook
  use revolver_calls, only: revolver_t, revolver_schedule_t, new_handle, new_schedule, predict_run, calibrate_costs
  implicit none
  private
  public :: revolver_new, revolver_schedule_new, revolver_predict, revolver_calibrate

  interface revolver_new
    module procedure f_new
  end interface

  interface revolver_schedule_new
    module procedure f_schedule_new
  end interface

  interface revolver_predict
    module procedure f_predict
  end interface

  interface revolver_calibrate
    module procedure f_calibrate
  end interface

contains

  integer function f_new(config, r, app, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec, &
      thread_cores, ranks, step_costs, expected_state_bytes, progress) result(status)
    type(revolver_config), intent(in) :: config
    type(revolver_t), intent(out), target :: r
    class(revolver_application), intent(inout), target, optional :: app
    character(*), intent(in), optional :: disk_dir, trace_path, run_dir, run_key, thread_cores
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    real(c_double), intent(in), optional :: step_costs(:)
    integer(c_size_t), intent(in), optional :: expected_state_bytes(:)
    type(config_texts) :: texts
    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)
    if (present(expected_state_bytes)) allocate (texts%expected_state_bytes, source=expected_state_bytes)
    if (present(disk_dir)) call to_c_string(disk_dir, texts%disk_dir)
    if (present(trace_path)) call to_c_string(trace_path, texts%trace_path)
    if (present(run_dir)) call to_c_string(run_dir, texts%run_dir)
    if (present(run_key)) call to_c_string(run_key, texts%run_key)
    if (present(thread_cores)) call to_c_string(thread_cores, texts%thread_cores)
    status = new_handle(config, r, app, texts, state_fields, record_fields, codec, ranks, progress)
  end function

  integer function f_schedule_new(config, s, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, &
      codec, thread_cores, ranks, step_costs, expected_state_bytes, progress) result(status)
    type(revolver_config), intent(in) :: config
    type(revolver_schedule_t), intent(out), target :: s
    character(*), intent(in), optional :: disk_dir, trace_path, run_dir, run_key, thread_cores
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    real(c_double), intent(in), optional :: step_costs(:)
    integer(c_size_t), intent(in), optional :: expected_state_bytes(:)
    type(config_texts) :: texts
    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)
    if (present(expected_state_bytes)) allocate (texts%expected_state_bytes, source=expected_state_bytes)
    if (present(disk_dir)) call to_c_string(disk_dir, texts%disk_dir)
    if (present(trace_path)) call to_c_string(trace_path, texts%trace_path)
    if (present(run_dir)) call to_c_string(run_dir, texts%run_dir)
    if (present(run_key)) call to_c_string(run_key, texts%run_key)
    if (present(thread_cores)) call to_c_string(thread_cores, texts%thread_cores)
    status = new_schedule(config, s, texts, state_fields, record_fields, codec, ranks, progress)
  end function

  integer function f_predict(config, out, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec, &
      thread_cores, ranks, step_costs, expected_state_bytes, progress) result(status)
    type(revolver_config), intent(in) :: config
    type(revolver_prediction), intent(out), target :: out
    character(*), intent(in), optional :: disk_dir, trace_path, run_dir, run_key, thread_cores
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    real(c_double), intent(in), optional :: step_costs(:)
    integer(c_size_t), intent(in), optional :: expected_state_bytes(:)
    type(config_texts) :: texts
    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)
    if (present(expected_state_bytes)) allocate (texts%expected_state_bytes, source=expected_state_bytes)
    if (present(disk_dir)) call to_c_string(disk_dir, texts%disk_dir)
    if (present(trace_path)) call to_c_string(trace_path, texts%trace_path)
    if (present(run_dir)) call to_c_string(run_dir, texts%run_dir)
    if (present(run_key)) call to_c_string(run_key, texts%run_key)
    if (present(thread_cores)) call to_c_string(thread_cores, texts%thread_cores)
    status = predict_run(config, out, texts, state_fields, record_fields, codec, ranks, progress)
  end function

  integer function f_calibrate(config, app, with_reverse, disk_dir, run_dir, run_key, trace_path, state_fields, &
      record_fields, codec, thread_cores, ranks, step_costs, expected_state_bytes, progress) result(status)
    type(revolver_config), intent(inout) :: config
    class(revolver_application), intent(inout), target :: app
    logical, intent(in) :: with_reverse
    character(*), intent(in), optional :: disk_dir, trace_path, run_dir, run_key, thread_cores
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    real(c_double), intent(in), optional :: step_costs(:)
    integer(c_size_t), intent(in), optional :: expected_state_bytes(:)
    type(config_texts) :: texts
    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)
    if (present(expected_state_bytes)) allocate (texts%expected_state_bytes, source=expected_state_bytes)
    if (present(disk_dir)) call to_c_string(disk_dir, texts%disk_dir)
    if (present(trace_path)) call to_c_string(trace_path, texts%trace_path)
    if (present(run_dir)) call to_c_string(run_dir, texts%run_dir)
    if (present(run_key)) call to_c_string(run_key, texts%run_key)
    if (present(thread_cores)) call to_c_string(thread_cores, texts%thread_cores)
    status = calibrate_costs(config, app, with_reverse, texts, state_fields, record_fields, codec, ranks, progress)
  end function
end module
