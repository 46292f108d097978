! The calls of revolver.h, which documents them. They set every struct_size. Those that take a config are reached
! through config_calls.f90, which collects its texts.
module revolver_calls
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_config_parts
  use revolver_c
  use revolver_faults
  use revolver_memory
  use revolver_windows
  use revolver_callbacks
  implicit none

  type :: revolver_t
    type(c_ptr), private :: handle = c_null_ptr
    type(link), pointer, private :: link => null()
  end type

  type :: revolver_schedule_t
    type(c_ptr), private :: handle = c_null_ptr
  end type

  ! Generic names, as a procedure cannot share its name with a C symbol.
  interface revolver_forward
    module procedure f_forward
  end interface
  interface revolver_reverse
    module procedure f_reverse
  end interface
  interface revolver_reset
    module procedure f_reset
  end interface
  interface revolver_get_stats
    module procedure f_get_stats
  end interface
  interface revolver_get_prediction
    module procedure f_get_prediction
  end interface
  interface revolver_free
    module procedure f_free
  end interface
  interface revolver_next
    module procedure f_next
  end interface
  interface revolver_finish
    module procedure f_finish, f_finish_32
  end interface
  interface revolver_set_state_size
    module procedure f_set_state_size, f_set_state_size_32
  end interface
  interface revolver_get_state_size
    module procedure f_get_state_size
  end interface
  interface revolver_fail
    module procedure f_fail
  end interface
  interface revolver_schedule_next
    module procedure f_schedule_next
  end interface
  interface revolver_schedule_finish
    module procedure f_schedule_finish, f_schedule_finish_32
  end interface
  interface revolver_schedule_free
    module procedure f_schedule_free
  end interface
  interface revolver_parse_size
    module procedure f_parse_size
  end interface
  interface revolver_parse_ram
    module procedure f_parse_ram
  end interface
  interface revolver_suspend
    module procedure f_suspend
  end interface
  interface revolver_set_run_key
    module procedure f_set_run_key
  end interface
  interface revolver_resume_from
    module procedure f_resume_from, f_resume_from_32
  end interface
  interface revolver_get_resume_points
    module procedure f_get_resume_points
  end interface
  interface revolver_last_error
    module procedure f_last_error
  end interface

contains

  ! `app`, `codec`, `ranks` and `progress` need the target attribute, and must outlive the handle. Without `app`, the
  ! handle is driven by revolver_next.
  integer function new_handle(config, r, app, texts, state_fields, record_fields, codec, ranks, progress) &
      result(status)
    type(revolver_config), intent(in) :: config
    type(revolver_t), intent(out), target :: r
    class(revolver_application), intent(inout), target, optional :: app
    type(config_texts), intent(in) :: texts
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    allocate (r%link)
    call prepare(r%link, config, app, texts, state_fields, record_fields, codec, ranks, progress)
    if (present(app)) then
      status = c_new(c_loc(r%link%config), c_loc(r%handle))
    else
      status = c_new_manual(c_loc(r%link%config), c_loc(r%handle))
    end if
    if (status /= REVOLVER_OK) deallocate (r%link)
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
    if (status == REVOLVER_OK) call close_window(r%link%window)
  end function

  integer function f_get_stats(r, out) result(status)
    type(revolver_t), intent(in) :: r
    type(revolver_stats), intent(out), target :: out
    out%struct_size = c_sizeof(out)
    status = c_get_stats(r%handle, c_loc(out))
  end function

  integer function f_get_prediction(r, out) result(status)
    type(revolver_t), intent(in) :: r
    type(revolver_prediction), intent(out), target :: out
    out%struct_size = c_sizeof(out)
    status = c_get_prediction(r%handle, c_loc(out))
  end function

  subroutine f_free(r)
    type(revolver_t), intent(inout) :: r
    call c_free(r%handle)
    r%handle = c_null_ptr
    if (.not. associated(r%link)) return
    call close_window(r%link%window)
    call forget_layout(r%link%layout)
    deallocate (r%link)
  end subroutine

  ! `state` is the buffer of a save or load. Pass the same one each time, so that passing its end is caught.
  integer function f_next(r, out, state) result(status)
    type(revolver_t), intent(in) :: r
    type(revolver_action), intent(out), target :: out
    type(revolver_buffer), intent(inout), optional :: state
    integer(c_int) :: code
    integer(c_size_t) :: bytes
    code = 0
    if (present(state)) then
      call check_buffer(state, code)
      state = revolver_buffer()
    end if
    if (associated(r%link)) call close_window(r%link%window, code)
    if (code /= 0) then
      status = c_fail(r%handle, code)
    else
      status = c_next(r%handle, c_loc(out))
    end if
    if (status /= REVOLVER_OK) return
    associate (config => r%link%config)
      select case (out%kind)
      case (REVOLVER_ACTION_FORWARD, REVOLVER_ACTION_REVERSE)
        call open_window(r%link%window, out%span, out%kind, r%link%layout)
      case (REVOLVER_ACTION_SAVE, REVOLVER_ACTION_LOAD)
        status = f_get_state_size(r, bytes)
        if (present(state)) state = buffer_at(out%span%t_start, out%state, bytes)
      case (REVOLVER_ACTION_SAVE_DATA, REVOLVER_ACTION_LOAD_DATA)
        if (present(state)) state = buffer_at(-1_c_int64_t, out%state, max(config%data_bytes, config%verify_data_bytes))
      end select
    end associate
  end function

  integer function f_finish(r, steps) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int64_t), intent(in) :: steps
    status = c_finish(r%handle, steps)
  end function

  integer function f_set_state_size(r, bytes) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_size_t), intent(in) :: bytes
    status = c_set_state_size(r%handle, bytes)
  end function

  integer function f_set_state_size_32(r, bytes) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int32_t), intent(in) :: bytes
    status = f_set_state_size(r, int(bytes, c_size_t))
  end function

  integer function f_get_state_size(r, bytes) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_size_t), intent(out), target :: bytes
    status = c_get_state_size(r%handle, c_loc(bytes))
  end function

  integer function f_fail(r, code) result(status)
    type(revolver_t), intent(in) :: r
    integer, intent(in) :: code
    status = c_fail(r%handle, int(code, c_int32_t))
  end function

  integer function new_schedule(config, s, texts, state_fields, record_fields, codec, ranks, progress) &
      result(status)
    type(revolver_config), intent(in) :: config
    type(revolver_schedule_t), intent(out), target :: s
    type(config_texts), intent(in) :: texts
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    type(link), target :: to
    call prepare(to, config, texts=texts, state_fields=state_fields, record_fields=record_fields, codec=codec, &
                 ranks=ranks, progress=progress)
    status = c_schedule_new(c_loc(to%config), c_loc(s%handle))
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

  integer function predict_run(config, out, texts, state_fields, record_fields, codec, ranks, progress) &
      result(status)
    type(revolver_config), intent(in) :: config
    type(revolver_prediction), intent(out), target :: out
    type(config_texts), intent(in) :: texts
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    type(link), target :: to
    call prepare(to, config, texts=texts, state_fields=state_fields, record_fields=record_fields, codec=codec, &
                 ranks=ranks, progress=progress)
    out%struct_size = c_sizeof(out)
    status = c_predict(c_loc(to%config), c_loc(out))
  end function

  integer function calibrate_costs(config, app, with_reverse, texts, state_fields, record_fields, codec, ranks, &
                                   progress) result(status)
    type(revolver_config), intent(inout) :: config
    class(revolver_application), intent(inout), target :: app
    logical, intent(in) :: with_reverse
    type(config_texts), intent(in) :: texts
    type(revolver_field), intent(in), optional :: state_fields(:), record_fields(:)
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    type(link), target :: to
    call prepare(to, config, app, texts, state_fields, record_fields, codec, ranks, progress)
    to%layout%read_back = .false.
    status = c_calibrate(c_loc(to%config), merge(1_c_int32_t, 0_c_int32_t, with_reverse))
    call copy_reals(from=to%config, to=config)
    config%disk_io = to%config%disk_io
  end function

  integer function f_parse_size(text, bytes) result(status)
    character(*), intent(in) :: text
    integer(c_int64_t), intent(inout), target :: bytes
    character(kind=c_char), allocatable, target :: letters(:)
    call to_c_string(text, letters)
    status = c_parse_size(c_loc(letters), c_loc(bytes))
  end function

  integer function f_parse_ram(text, bytes, share) result(status)
    character(*), intent(in) :: text
    integer(c_int64_t), intent(inout), target :: bytes
    real(c_double), intent(inout), target :: share
    character(kind=c_char), allocatable, target :: letters(:)
    call to_c_string(text, letters)
    status = c_parse_ram(c_loc(letters), c_loc(bytes), c_loc(share))
  end function

  recursive integer function f_suspend(r) result(status)
    type(revolver_t), intent(in) :: r
    status = c_suspend(r%handle)
  end function

  integer function f_set_run_key(r, key) result(status)
    type(revolver_t), intent(in) :: r
    character(*), intent(in) :: key
    character(kind=c_char), allocatable, target :: letters(:)
    call to_c_string(key, letters)
    status = c_set_run_key(r%handle, c_loc(letters))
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
    character(CAUSE_LENGTH) :: cause
    integer :: length
    call c_f_pointer(c_last_error(), letters, [huge(0)])
    length = 0
    do while (letters(length + 1) /= c_null_char)
      length = length + 1
    end do
    allocate (character(length) :: message)
    if (length > 0) message = transfer(letters(:length), message)
    cause = fault_cause(revolver_last_callback_code())
    if (cause /= '') message = message(:index(message, 'it returned') - 1)//trim(cause)
  end function
end module
