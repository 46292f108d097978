! revolver for Fortran 2008. Compile revolver_types.f90 first; revolver.h documents each call.
!
! Spans count from 0 and are half-open: the iterations of `do it = 1, nt` that a span covers are
! `do it = span%t_start + 1, span%t_end`. The wrappers set every struct_size.

! Internal: the C functions.
module revolver_c
  use, intrinsic :: iso_c_binding
  implicit none

  abstract interface
    integer(c_int32_t) function c_unary(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_binary(handle, out) bind(c)
      import
      type(c_ptr), value :: handle, out
    end function
    integer(c_int32_t) function c_ending(handle, steps) bind(c)
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: steps
    end function
    subroutine c_freeing(handle) bind(c)
      import
      type(c_ptr), value :: handle
    end subroutine
  end interface

  procedure(c_unary), bind(c, name="revolver_forward") :: c_forward
  procedure(c_unary), bind(c, name="revolver_reverse") :: c_reverse
  procedure(c_unary), bind(c, name="revolver_reset") :: c_reset
  procedure(c_binary), bind(c, name="revolver_new") :: c_new
  procedure(c_binary), bind(c, name="revolver_new_manual") :: c_new_manual
  procedure(c_binary), bind(c, name="revolver_schedule_new") :: c_schedule_new
  procedure(c_binary), bind(c, name="revolver_predict") :: c_predict
  procedure(c_binary), bind(c, name="revolver_get_stats") :: c_get_stats
  procedure(c_binary), bind(c, name="revolver_next") :: c_next
  procedure(c_binary), bind(c, name="revolver_schedule_next") :: c_schedule_next
  procedure(c_unary), bind(c, name="revolver_suspend") :: c_suspend
  procedure(c_binary), bind(c, name="revolver_set_run_key") :: c_set_run_key
  procedure(c_ending), bind(c, name="revolver_resume_from") :: c_resume_from
  procedure(c_ending), bind(c, name="revolver_finish") :: c_finish
  procedure(c_ending), bind(c, name="revolver_schedule_finish") :: c_schedule_finish
  procedure(c_freeing), bind(c, name="revolver_free") :: c_free
  procedure(c_freeing), bind(c, name="revolver_schedule_free") :: c_schedule_free
end module

module revolver
  use, intrinsic :: iso_c_binding
  use revolver_types
  implicit none
  private :: on_save_data, on_load_data, point_to
  private :: link, on_save, on_load, on_forward, on_reverse, prepared

  ! Extend this with the application's data. Each procedure returns 0, or stops the sweep.
  type, abstract :: revolver_application
  contains
    procedure(revolver_copy_procedure), deferred :: save, load
    procedure(revolver_apply_procedure), deferred :: forward, reverse
  end type

  abstract interface
    integer function revolver_copy_procedure(app, step, state)
      import
      class(revolver_application), intent(inout) :: app
      integer(c_int64_t), intent(in) :: step
      type(c_ptr), intent(in) :: state
    end function
    integer function revolver_apply_procedure(app, span)
      import
      class(revolver_application), intent(inout) :: app
      type(revolver_span), intent(inout) :: span
    end function
  end interface

  ! Extend this instead for a run folder with data_bytes.
  type, abstract, extends(revolver_application) :: revolver_resumable
  contains
    procedure(revolver_data_procedure), deferred :: save_data, load_data
  end type

  abstract interface
    integer function revolver_data_procedure(app, data)
      import
      class(revolver_resumable), intent(inout) :: app
      type(c_ptr), intent(in) :: data
    end function
  end interface

  type :: link
    class(revolver_application), pointer :: app => null()
  end type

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
  interface revolver_new
    module procedure f_new
  end interface
  interface revolver_schedule_new
    module procedure f_schedule_new
  end interface
  interface revolver_predict
    module procedure f_predict
  end interface
  interface revolver_get_stats
    module procedure f_get_stats
  end interface
  interface revolver_next
    module procedure f_next
  end interface
  interface revolver_schedule_next
    module procedure f_schedule_next
  end interface
  interface revolver_finish
    module procedure f_finish
  end interface
  interface revolver_schedule_finish
    module procedure f_schedule_finish
  end interface
  interface revolver_free
    module procedure f_free
  end interface
  interface revolver_schedule_free
    module procedure f_schedule_free
  end interface
  interface revolver_last_error
    module procedure f_last_error
  end interface
  interface revolver_suspend
    module procedure f_suspend
  end interface
  interface revolver_set_run_key
    module procedure f_set_run_key
  end interface
  interface revolver_resume_from
    module procedure f_resume_from
  end interface
  interface revolver_get_resume_points
    module procedure f_get_resume_points
  end interface
  private :: f_suspend, f_set_run_key, f_resume_from, f_get_resume_points
  private :: f_forward, f_reverse, f_reset, f_new, f_schedule_new
  private :: f_predict, f_get_stats, f_next, f_schedule_next, f_finish
  private :: f_schedule_finish, f_free, f_schedule_free, f_last_error

  interface
    integer(c_int) function revolver_last_callback_code() bind(c)
      import
    end function
    integer(c_int64_t) function revolver_adjust(steps) bind(c)
      import
      integer(c_int64_t), value :: steps
    end function
    integer(c_int64_t) function revolver_numforw(steps, checkpoints) bind(c)
      import
      integer(c_int64_t), value :: steps, checkpoints
    end function
    integer(c_int64_t) function revolver_maxrange(checkpoints, repetitions) bind(c)
      import
      integer(c_int64_t), value :: checkpoints, repetitions
    end function
    real(c_double) function revolver_expense(steps, checkpoints) bind(c)
      import
      integer(c_int64_t), value :: steps, checkpoints
    end function
  end interface

contains

  recursive integer(c_int) function on_save(context, step, state, bytes) bind(c, name="")
    type(c_ptr), value :: context, state
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    call c_f_pointer(context, to)
    on_save = 0
    if (bytes > 0) on_save = to%app%save(step, state)
  end function

  recursive integer(c_int) function on_load(context, step, state, bytes) bind(c, name="")
    type(c_ptr), value :: context, state
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    call c_f_pointer(context, to)
    on_load = 0
    if (bytes > 0) on_load = to%app%load(step, state)
  end function

  recursive integer(c_int) function on_forward(context, span) bind(c, name="")
    type(c_ptr), value :: context
    type(revolver_span), intent(inout) :: span
    type(link), pointer :: to
    call c_f_pointer(context, to)
    on_forward = to%app%forward(span)
  end function

  recursive integer(c_int) function on_reverse(context, span) bind(c, name="")
    type(c_ptr), value :: context
    type(revolver_span), intent(inout) :: span
    type(link), pointer :: to
    call c_f_pointer(context, to)
    on_reverse = to%app%reverse(span)
  end function

  recursive integer(c_int) function on_save_data(context, step, data, bytes) bind(c, name="")
    type(c_ptr), value :: context, data
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    call c_f_pointer(context, to)
    on_save_data = 1
    select type (app => to%app)
    class is (revolver_resumable)
      if (step < 0 .and. bytes > 0) on_save_data = app%save_data(data)
    end select
  end function

  recursive integer(c_int) function on_load_data(context, step, data, bytes) bind(c, name="")
    type(c_ptr), value :: context, data
    integer(c_int64_t), value :: step
    integer(c_size_t), value :: bytes
    type(link), pointer :: to
    call c_f_pointer(context, to)
    on_load_data = 1
    select type (app => to%app)
    class is (revolver_resumable)
      if (step < 0 .and. bytes > 0) on_load_data = app%load_data(data)
    end select
  end function

  ! Points `pointer` at a C copy of `text` in `letters`, if there is a text.
  subroutine point_to(pointer, text, letters)
    type(c_ptr), intent(inout) :: pointer
    character(*), intent(in), optional :: text
    character(kind=c_char), allocatable, target, intent(inout) :: letters(:)
    if (.not. present(text)) return
    allocate (letters, source=transfer(trim(text)//c_null_char, [c_null_char]))
    pointer = c_loc(letters)
  end subroutine

  ! The config as C wants it. `folder` holds disk_dir, and must outlive the result.
  function prepared(config, disk_dir, folder) result(c)
    type(revolver_config), intent(in) :: config
    character(*), intent(in), optional :: disk_dir
    character(kind=c_char), allocatable, target, intent(inout) :: folder(:)
    type(revolver_config) :: c
    c = config
    c%struct_size = c_sizeof(c)
    call point_to(c%disk_dir, disk_dir, folder)
  end function

  ! `app` needs the target attribute, and must outlive the handle. Without it, the handle is driven
  ! by revolver_next.
  integer function f_new(config, r, app, disk_dir, run_dir, run_key, trace_path) result(status)
    use revolver_c, only: c_new, c_new_manual
    type(revolver_config), intent(in) :: config
    type(revolver_t), intent(out), target :: r
    class(revolver_application), intent(inout), target, optional :: app
    character(*), intent(in), optional :: disk_dir, run_dir, run_key, trace_path
    character(kind=c_char), allocatable, target :: folder(:), run(:), key(:), trace(:)
    type(revolver_config), target :: c
    c = prepared(config, disk_dir, folder)
    call point_to(c%run_dir, run_dir, run)
    call point_to(c%run_key, run_key, key)
    call point_to(c%trace_path, trace_path, trace)
    if (present(app)) then
      allocate (r%link)
      r%link%app => app
      c%context = c_loc(r%link)
      c%save = c_funloc(on_save)
      c%load = c_funloc(on_load)
      c%forward = c_funloc(on_forward)
      c%reverse = c_funloc(on_reverse)
      select type (app)
      class is (revolver_resumable)
        c%save_data = c_funloc(on_save_data)
        c%load_data = c_funloc(on_load_data)
      end select
      status = c_new(c_loc(c), c_loc(r%handle))
      if (status /= REVOLVER_OK) deallocate (r%link)
    else
      status = c_new_manual(c_loc(c), c_loc(r%handle))
    end if
  end function

  integer function f_schedule_new(config, s, disk_dir) result(status)
    use revolver_c, only: c_schedule_new
    type(revolver_config), intent(in) :: config
    type(revolver_schedule_t), intent(out), target :: s
    character(*), intent(in), optional :: disk_dir
    character(kind=c_char), allocatable, target :: folder(:)
    type(revolver_config), target :: c
    c = prepared(config, disk_dir, folder)
    status = c_schedule_new(c_loc(c), c_loc(s%handle))
  end function

  integer function f_predict(config, prediction, disk_dir) result(status)
    use revolver_c, only: c_predict
    type(revolver_config), intent(in) :: config
    type(revolver_prediction), intent(out), target :: prediction
    character(*), intent(in), optional :: disk_dir
    character(kind=c_char), allocatable, target :: folder(:)
    type(revolver_config), target :: c
    c = prepared(config, disk_dir, folder)
    prediction%struct_size = c_sizeof(prediction)
    status = c_predict(c_loc(c), c_loc(prediction))
  end function

  integer function f_forward(r) result(status)
    use revolver_c, only: c_forward
    type(revolver_t), intent(in) :: r
    status = c_forward(r%handle)
  end function

  integer function f_reverse(r) result(status)
    use revolver_c, only: c_reverse
    type(revolver_t), intent(in) :: r
    status = c_reverse(r%handle)
  end function

  integer function f_reset(r) result(status)
    use revolver_c, only: c_reset
    type(revolver_t), intent(in) :: r
    status = c_reset(r%handle)
  end function

  integer function f_get_stats(r, out) result(status)
    use revolver_c, only: c_get_stats
    type(revolver_t), intent(in) :: r
    type(revolver_stats), intent(out), target :: out
    out%struct_size = c_sizeof(out)
    status = c_get_stats(r%handle, c_loc(out))
  end function

  integer function f_next(r, out) result(status)
    use revolver_c, only: c_next
    type(revolver_t), intent(in) :: r
    type(revolver_action), intent(out), target :: out
    status = c_next(r%handle, c_loc(out))
  end function

  integer function f_schedule_next(r, out) result(status)
    use revolver_c, only: c_schedule_next
    type(revolver_schedule_t), intent(in) :: r
    type(revolver_action), intent(out), target :: out
    status = c_schedule_next(r%handle, c_loc(out))
  end function

  integer function f_finish(r, steps) result(status)
    use revolver_c, only: c_finish
    type(revolver_t), intent(in) :: r
    integer(c_int64_t), intent(in) :: steps
    status = c_finish(r%handle, steps)
  end function

  integer function f_schedule_finish(r, steps) result(status)
    use revolver_c, only: c_schedule_finish
    type(revolver_schedule_t), intent(in) :: r
    integer(c_int64_t), intent(in) :: steps
    status = c_schedule_finish(r%handle, steps)
  end function

  subroutine f_free(r)
    use revolver_c, only: c_free
    type(revolver_t), intent(inout) :: r
    call c_free(r%handle)
    r%handle = c_null_ptr
    if (associated(r%link)) deallocate (r%link)
  end subroutine

  subroutine f_schedule_free(r)
    use revolver_c, only: c_schedule_free
    type(revolver_schedule_t), intent(inout) :: r
    call c_schedule_free(r%handle)
    r%handle = c_null_ptr
  end subroutine

  recursive integer function f_suspend(r) result(status)
    use revolver_c, only: c_suspend
    type(revolver_t), intent(in) :: r
    status = c_suspend(r%handle)
  end function

  integer function f_set_run_key(r, key) result(status)
    use revolver_c, only: c_set_run_key
    type(revolver_t), intent(in) :: r
    character(*), intent(in) :: key
    character(kind=c_char), allocatable, target :: letters(:)
    type(c_ptr) :: pointer
    call point_to(pointer, key, letters)
    status = c_set_run_key(r%handle, pointer)
  end function

  integer function f_resume_from(r, point) result(status)
    use revolver_c, only: c_resume_from
    type(revolver_t), intent(in) :: r
    integer(c_int64_t), intent(in) :: point
    status = c_resume_from(r%handle, point)
  end function

  integer function f_get_resume_points(r, newest, previous) result(status)
    type(revolver_t), intent(in) :: r
    integer(c_int64_t), intent(out) :: newest, previous
    interface
      integer(c_int32_t) function c_points(handle, newest, previous) bind(c, name="revolver_get_resume_points")
        import
        type(c_ptr), value :: handle
        integer(c_int64_t), intent(out) :: newest, previous
      end function
    end interface
    status = c_points(r%handle, newest, previous)
  end function

  function f_last_error() result(message)
    character(:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    integer :: length
    interface
      type(c_ptr) function c_last_error() bind(c, name="revolver_last_error")
        import
      end function
    end interface
    call c_f_pointer(c_last_error(), letters, [huge(0)])
    length = 0
    do while (letters(length + 1) /= c_null_char)
      length = length + 1
    end do
    allocate (character(length) :: message)
    if (length > 0) message = transfer(letters(:length), message)
  end function
end module
