! States whose size changes, with callbacks and in a loop of one's own.
module clouds
  use revolver
  implicit none
  integer, parameter :: nt = 600, few = 2, most = 16*few

  ! Each particle of state t has the value t.
  type, extends(revolver_varying) :: cloud_t
    integer(c_int64_t), allocatable :: particles(:)
    integer(c_int64_t) :: gradient = 0
  contains
    procedure :: state_size, save, load, forward, reverse
  end type
contains
  pure integer function count_at(step)
    integer(c_int64_t), intent(in) :: step
    count_at = merge(most, few, step >= 270 .and. step < 330)
  end function

  integer function state_size(app, step, bytes)
    class(cloud_t), intent(inout) :: app
    integer(c_int64_t), intent(in) :: step
    integer(c_size_t), intent(out) :: bytes
    bytes = 8*size(app%particles, kind=c_size_t)
    state_size = merge(0, 1, app%particles(1) == step)
  end function

  integer function save(app, state)
    class(cloud_t), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    call state%put(app%particles)
    save = 0
  end function

  integer function load(app, state)
    class(cloud_t), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    deallocate (app%particles)
    allocate (app%particles(state%bytes/8))
    call state%get(app%particles)
    load = 0
  end function

  integer function forward(app, span)
    class(cloud_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    integer(c_int64_t) :: it
    do it = span%t_start + 1, span%t_end
      app%particles = spread(app%particles(1) + 1, 1, count_at(it))
    end do
    forward = 0
  end function

  integer function reverse(app, span)
    class(cloud_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    app%gradient = app%gradient + span%t_end*sum(app%particles)
    reverse = 0
  end function
end module

program varying
  use clouds
  implicit none
  type(cloud_t), target :: cloud
  type(revolver_config) :: config
  type(revolver_prediction) :: plan
  type(revolver_stats) :: stats
  type(revolver_t) :: r
  type(revolver_action) :: action
  type(revolver_buffer) :: state
  integer(c_size_t) :: sizes(0:nt)
  integer(c_int64_t) :: t
  integer :: code

  config = revolver_config(steps=nt, state_bytes=8*most, ram_checkpoints=6, reverse_needs=REVOLVER_NEEDS_STATE)
  call start()
  call check(revolver_new(config, r, cloud) == 0, 'new')
  call check(revolver_forward(r) == 0, 'forward')
  call check(revolver_reverse(r) == 0, 'reverse')
  call finish()

  config%state_size_varies = 1
  call start()
  call check(revolver_new(config, r) == 0, 'new for a loop')
  do
    call check(revolver_next(r, action, state) == 0, 'next')
    select case (action%kind)
    case (REVOLVER_ACTION_STATE_SIZE)
      code = revolver_set_state_size(r, 8*size(cloud%particles))
    case (REVOLVER_ACTION_SAVE)
      code = cloud%save(state)
    case (REVOLVER_ACTION_LOAD)
      code = cloud%load(state)
    case (REVOLVER_ACTION_FORWARD)
      code = cloud%forward(action%span)
    case (REVOLVER_ACTION_REVERSE)
      code = cloud%reverse(action%span)
    case (REVOLVER_ACTION_DONE)
      exit
    end select
    call check(code == 0, 'an action')
  end do
  call finish()

  sizes = [(8*count_at(t), t=0, nt)]
  call check(revolver_predict(config, plan, expected_state_bytes=sizes(1:)) == REVOLVER_ERROR_INVALID, 'too few sizes')
  call check(revolver_predict(config, plan, expected_state_bytes=sizes) == 0, 'predict')
  call check(plan%forward_steps == stats%forward_steps, 'the prediction')
contains
  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (.not. condition) error stop what//': '//revolver_last_error()
  end subroutine

  subroutine start()
    cloud%particles = spread(0_c_int64_t, 1, few)
    cloud%gradient = 0
  end subroutine

  subroutine finish()
    integer(c_int64_t) :: step
    call check(revolver_get_stats(r, stats) == 0, 'get_stats')
    call check(stats%forward_steps <= 1400, 'the steps')
    call check(cloud%gradient == sum([(step*step*count_at(step), step=1, nt)]), 'the gradient')
    call revolver_free(r)
  end subroutine
end program
