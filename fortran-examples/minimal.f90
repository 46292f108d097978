! The derivative of sin(sin(... sin(x))) over 1000 steps, in a code that keeps its own loop.
program minimal
  use revolver
  implicit none
  type(revolver_t) :: r
  type(revolver_action) :: action
  type(revolver_buffer) :: state
  real(c_double) :: x = 1, tape = 0, derivative = 1, tangent = 1
  integer(c_int64_t) :: it

  call check(revolver_new(revolver_config(steps=1000, state_bytes=8, ram_checkpoints=8), r))
  do
    call check(revolver_next(r, action, state))
    select case (action%kind)
    case (REVOLVER_ACTION_SAVE); call state%put(x)
    case (REVOLVER_ACTION_LOAD); call state%get(x)
    case (REVOLVER_ACTION_FORWARD)
      do it = action%span%t_start + 1, action%span%t_end
        if (iand(action%span%flags, REVOLVER_SPAN_RECOMPUTE) == 0) tangent = tangent*cos(x)
        tape = x
        x = sin(x)
      end do
    case (REVOLVER_ACTION_REVERSE); derivative = derivative*cos(tape)
    case (REVOLVER_ACTION_DONE); exit
    end select
  end do
  call revolver_free(r)
  print '(a, es19.12, a, es19.12)', 'adjoint', derivative, ', tangent', tangent
  if (abs(derivative/tangent - 1) > 1d-12) error stop 'they differ'
contains
  subroutine check(status)
    integer, intent(in) :: status
    if (status /= REVOLVER_OK) print '(a)', revolver_last_error()
    if (status /= REVOLVER_OK) error stop
  end subroutine
end program
