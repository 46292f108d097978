! A Fortran job that suspends itself in the reverse sweep, and resumes on a new handle.
module counting
  use revolver
  implicit none
  type(revolver_t) :: r
  type, extends(revolver_resumable) :: counter
    integer(c_int64_t) :: state = 0, total = 0, stop_at = -1
  contains
    procedure :: save, load, forward, reverse, save_data, load_data
  end type
contains
  integer function save(app, state)
    class(counter), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    call state%put(app%state)
    save = merge(0, 1, app%state == state%step)
  end function
  integer function load(app, state)
    class(counter), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    call state%get(app%state)
    load = merge(0, 1, app%state == state%step)
  end function
  integer function save_data(app, data)
    class(counter), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: data
    call data%put(app%total)
    save_data = 0
  end function
  integer function load_data(app, data)
    class(counter), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: data
    call data%get(app%total)
    load_data = 0
  end function
  integer function forward(app, span)
    class(counter), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    app%state = app%state + span%t_end - span%t_start
    forward = 0
  end function
  integer function reverse(app, span)
    class(counter), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    app%total = app%total + app%state
    reverse = 0
    if (span%t_end == app%stop_at) reverse = revolver_suspend(r)
  end function
end module

program resume
  use counting
  implicit none
  type(counter), target :: first, second
  type(revolver_config) :: config = revolver_config(steps=100, state_bytes=8, data_bytes=8, reverse_needs=REVOLVER_NEEDS_STATE)
  type(revolver_stats) :: stats
  integer(c_int64_t) :: newest, previous

  first%stop_at = 60
  if (revolver_new(config, r, first, run_dir='run', run_key='shot 1') /= 0) error stop 1
  if (revolver_forward(r) /= 0) error stop 2
  if (revolver_reverse(r) /= REVOLVER_SUSPENDED) error stop 3
  call revolver_free(r)

  if (revolver_new(config, r, second, run_dir='run') /= 0) error stop 4
  if (revolver_set_run_key(r, 'shot 1') /= 0) error stop 5
  if (revolver_get_resume_points(r, newest, previous) /= 0) error stop 6
  if (revolver_resume_from(r, newest) /= 0) error stop 7
  if (revolver_forward(r) /= 0) error stop 8
  if (revolver_reverse(r) /= 0) error stop 9
  if (revolver_get_stats(r, stats) /= 0) error stop 10
  if (second%total /= 5050 .or. stats%reverse_steps /= 59) error stop 11
  call revolver_free(r)
end program
