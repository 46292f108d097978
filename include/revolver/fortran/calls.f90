! The calls of revolver.h, which documents them. Each that takes a config also takes its texts, fields and codec as
! optional arguments, and sets every struct_size.
module revolver_calls
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_c
  use revolver_memory
  use revolver_callbacks
  implicit none
  private
  public :: revolver_t, revolver_schedule_t, revolver_new, revolver_forward, revolver_reverse, revolver_reset, &
    revolver_get_stats, revolver_free, revolver_next, revolver_finish, revolver_fail, revolver_schedule_new, &
    revolver_schedule_next, revolver_schedule_finish, revolver_schedule_free, revolver_predict, &
    revolver_calibrate, revolver_parse_size, revolver_suspend, revolver_set_run_key, revolver_resume_from, &
    revolver_get_resume_points, revolver_last_error

  type :: revolver_t
    type(c_ptr), private :: handle = c_null_ptr
    type(link), pointer, private :: link => null()
  end type

  type :: revolver_schedule_t
    type(c_ptr), private :: handle = c_null_ptr
  end type

  ! Generic names, as a procedure cannot share its name with a C symbol.
  interface revolver_new; module procedure f_new; end interface
  interface revolver_forward; module procedure f_forward; end interface
  interface revolver_reverse; module procedure f_reverse; end interface
  interface revolver_reset; module procedure f_reset; end interface
  interface revolver_get_stats; module procedure f_get_stats; end interface
  interface revolver_free; module procedure f_free; end interface
  interface revolver_next; module procedure f_next; end interface
  interface revolver_finish; module procedure f_finish, f_finish_32; end interface
  interface revolver_fail; module procedure f_fail; end interface
  interface revolver_schedule_new; module procedure f_schedule_new; end interface
  interface revolver_schedule_next; module procedure f_schedule_next; end interface
  interface revolver_schedule_finish; module procedure f_schedule_finish, f_schedule_finish_32; end interface
  interface revolver_schedule_free; module procedure f_schedule_free; end interface
  interface revolver_predict; module procedure f_predict; end interface
  interface revolver_calibrate; module procedure f_calibrate; end interface
  interface revolver_parse_size; module procedure f_parse_size; end interface
  interface revolver_suspend; module procedure f_suspend; end interface
  interface revolver_set_run_key; module procedure f_set_run_key; end interface
  interface revolver_resume_from; module procedure f_resume_from, f_resume_from_32; end interface
  interface revolver_get_resume_points; module procedure f_get_resume_points; end interface
  interface revolver_last_error; module procedure f_last_error; end interface

contains

  ! `app` and `codec` need the target attribute, and must outlive the handle. Without `app`, the handle is driven by
  ! revolver_next.
  integer function f_new(config, r, app, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec)
    type(revolver_config), intent(in) :: config
    type(revolver_t), intent(out), target :: r
    class(revolver_application), intent(inout), target, optional :: app
    character(*), intent(in), optional :: disk_dir, run_dir, run_key, trace_path
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    allocate (r%link)
    call prepare(r%link, config, app, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec)
    if (present(app)) then
      f_new = c_new(c_loc(r%link%config), c_loc(r%handle))
    else
      f_new = c_new_manual(c_loc(r%link%config), c_loc(r%handle))
    end if
    if (f_new /= REVOLVER_OK) deallocate (r%link)
  end function

  integer function f_forward(r) result(status)
    type(revolver_t), intent(in) :: r
    status = c_forward(r%handle)
  end function

  integer function f_reverse(r) result(status)
    type(revolver_t), intent(in) :: r
    status = c_reverse(r%handle)
  end function

  integer function f_reset(r) result(status)
    type(revolver_t), intent(in) :: r
    status = c_reset(r%handle)
  end function

  integer function f_get_stats(r, out) result(status)
    type(revolver_t), intent(in) :: r
    type(revolver_stats), intent(out), target :: out
    out%struct_size = c_sizeof(out)
    status = c_get_stats(r%handle, c_loc(out))
  end function

  subroutine f_free(r)
    type(revolver_t), intent(inout) :: r
    call c_free(r%handle)
    r%handle = c_null_ptr
    if (associated(r%link)) deallocate (r%link)
  end subroutine

  ! `state` is the buffer of a save or load. Pass the same one each time, so that passing its end is caught.
  integer function f_next(r, out, state) result(status)
    type(revolver_t), intent(in) :: r
    type(revolver_action), intent(out), target :: out
    type(revolver_buffer), intent(inout), optional :: state
    logical :: overran
    overran = .false.
    if (present(state)) then
      overran = outcome(state, 0) /= 0
      state = revolver_buffer()
    end if
    if (overran) then
      status = c_fail(r%handle, OVERRUN)
    else
      status = c_next(r%handle, c_loc(out))
    end if
    if (status /= REVOLVER_OK .or. .not. present(state)) return
    select case (out%kind)
    case (REVOLVER_ACTION_SAVE, REVOLVER_ACTION_LOAD)
      state = buffer_at(out%span%t_start, out%state, r%link%config%state_bytes)
    case (REVOLVER_ACTION_SAVE_DATA, REVOLVER_ACTION_LOAD_DATA)
      state = buffer_at(-1_c_int64_t, out%state, r%link%config%data_bytes)
    end select
  end function

  integer function f_finish(r, steps) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int64_t), intent(in) :: steps
    status = c_finish(r%handle, steps)
  end function

  integer function f_fail(r, code) result(status)
    type(revolver_t), intent(in) :: r
    integer, intent(in) :: code
    status = c_fail(r%handle, int(code, c_int32_t))
  end function

  integer function f_schedule_new(config, s, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec)
    type(revolver_config), intent(in) :: config
    type(revolver_schedule_t), intent(out), target :: s
    character(*), intent(in), optional :: disk_dir, run_dir, run_key, trace_path
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    type(link), target :: to
    call prepare(to, config, disk_dir=disk_dir, run_dir=run_dir, run_key=run_key, trace_path=trace_path, &
                 state_fields=state_fields, record_fields=record_fields, codec=codec)
    f_schedule_new = c_schedule_new(c_loc(to%config), c_loc(s%handle))
  end function

  integer function f_schedule_next(r, out) result(status)
    type(revolver_schedule_t), intent(in) :: r
    type(revolver_action), intent(out), target :: out
    status = c_schedule_next(r%handle, c_loc(out))
  end function

  integer function f_schedule_finish(r, steps) result(status)
    type(revolver_schedule_t), intent(in) :: r
    integer(c_int64_t), intent(in) :: steps
    status = c_schedule_finish(r%handle, steps)
  end function

  subroutine f_schedule_free(r)
    type(revolver_schedule_t), intent(inout) :: r
    call c_schedule_free(r%handle)
    r%handle = c_null_ptr
  end subroutine

  integer function f_predict(config, out, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec)
    type(revolver_config), intent(in) :: config
    type(revolver_prediction), intent(out), target :: out
    character(*), intent(in), optional :: disk_dir, run_dir, run_key, trace_path
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    type(link), target :: to
    call prepare(to, config, disk_dir=disk_dir, run_dir=run_dir, run_key=run_key, trace_path=trace_path, &
                 state_fields=state_fields, record_fields=record_fields, codec=codec)
    out%struct_size = c_sizeof(out)
    f_predict = c_predict(c_loc(to%config), c_loc(out))
  end function

  integer function f_calibrate(config, app, with_reverse, &
                               disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec)
    type(revolver_config), intent(inout) :: config
    class(revolver_application), intent(inout), target :: app
    logical, intent(in) :: with_reverse
    character(*), intent(in), optional :: disk_dir, run_dir, run_key, trace_path
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    type(link), target :: to
    call prepare(to, config, app, disk_dir, run_dir, run_key, trace_path, state_fields, record_fields, codec)
    f_calibrate = c_calibrate(c_loc(to%config), merge(1_c_int32_t, 0_c_int32_t, with_reverse))
    config%disk_write_cost = to%config%disk_write_cost
    config%disk_read_cost = to%config%disk_read_cost
    config%copy_cost = to%config%copy_cost
    config%record_cost = to%config%record_cost
    config%reverse_cost = to%config%reverse_cost
    config%step_seconds = to%config%step_seconds
  end function

  integer function f_parse_size(text, bytes) result(status)
    character(*), intent(in) :: text
    integer(c_int64_t), intent(inout), target :: bytes
    character(kind=c_char), allocatable, target :: letters(:)
    type(c_ptr) :: pointer
    call point_to(pointer, text, letters)
    status = c_parse_size(pointer, c_loc(bytes))
  end function

  recursive integer function f_suspend(r) result(status)
    type(revolver_t), intent(in) :: r
    status = c_suspend(r%handle)
  end function

  integer function f_set_run_key(r, key) result(status)
    type(revolver_t), intent(in) :: r
    character(*), intent(in) :: key
    character(kind=c_char), allocatable, target :: letters(:)
    type(c_ptr) :: pointer
    call point_to(pointer, key, letters)
    status = c_set_run_key(r%handle, pointer)
  end function

  integer function f_resume_from(r, point) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int64_t), intent(in) :: point
    status = c_resume_from(r%handle, point)
  end function

  integer function f_get_resume_points(r, newest, previous) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int64_t), intent(out), target :: newest, previous
    status = c_get_resume_points(r%handle, c_loc(newest), c_loc(previous))
  end function

  integer function f_finish_32(r, steps) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int32_t), intent(in) :: steps
    status = f_finish(r, int(steps, c_int64_t))
  end function

  integer function f_schedule_finish_32(r, steps) result(status)
    type(revolver_schedule_t), intent(in) :: r
    integer(c_int32_t), intent(in) :: steps
    status = f_schedule_finish(r, int(steps, c_int64_t))
  end function

  integer function f_resume_from_32(r, point) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int32_t), intent(in) :: point
    status = f_resume_from(r, int(point, c_int64_t))
  end function

  function f_last_error() result(message)
    character(:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    integer :: length
    call c_f_pointer(c_last_error(), letters, [huge(0)])
    length = 0
    do while (letters(length + 1) /= c_null_char)
      length = length + 1
    end do
    allocate (character(length) :: message)
    if (length > 0) message = transfer(letters(:length), message)
    if (revolver_last_callback_code() /= OVERRUN) return
    message = message(:index(message, 'it returned') - 1)//'it passed the end of its buffer; raise state_bytes or data_bytes'
  end function
end module
