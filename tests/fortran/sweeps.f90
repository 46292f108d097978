! Two reverse sweeps after a forward sweep of unknown length, of which the first ends early.
module counting
  use revolver
  use counter_state
  implicit none
  integer, parameter :: nt = 60

  ! State t is the number t, and so is the record of iteration t.
  type, extends(counter_t) :: app_t
    ! The sum of the records that reverse has been given, and the last iteration that it is to undo.
    integer :: total = 0
    integer :: last_iteration = 1
  contains
    procedure :: forward, reverse
  end type

contains

  integer function forward(app, span)
    class(app_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real(c_float), pointer :: records(:, :, :)
    integer(c_int64_t) :: it
    call revolver_records(span, records, [1, 1])
    if (span%t_end >= nt) then
      span%t_end = nt
      span%finished = 1
    end if
    do it = span%t_start + 1, span%t_end
      app%state = app%state + 1
      if (associated(records)) records(:, :, it) = real(app%state, c_float)
    end do
    forward = 0
  end function

  integer function reverse(app, span)
    class(app_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real(c_float), pointer :: records(:, :, :)
    integer(c_int64_t) :: it
    call revolver_records(span, records, [1, 1])
    do it = span%t_end, span%t_start + 1, -1
      app%total = app%total + nint(records(1, 1, it))
      if (it == app%last_iteration) then
        span%t_start = it - 1
        span%finished = 1
        exit
      end if
    end do
    reverse = 0
  end function
end module

program sweeps
  use counting
  implicit none
  type(app_t), target :: app
  type(revolver_t) :: r
  type(revolver_stats) :: stats
  type(revolver_config) :: config
  integer :: it

  config = revolver_config(steps=REVOLVER_STEPS_UNKNOWN, state_bytes=8, record_bytes=4, &
                           reverse_needs=REVOLVER_NEEDS_RECORDS, ram_checkpoints=10, reverse_sweeps=2)
  if (revolver_new(config, r, app) /= 0) error stop 1
  if (revolver_forward(r) /= 0) error stop 2
  app%last_iteration = 31
  if (revolver_reverse(r) /= 0) error stop 3
  if (app%total /= sum([(it, it=31, nt)])) error stop 4
  app%total = 0
  app%last_iteration = 0
  if (revolver_reverse(r) /= 0) error stop 5
  if (app%total /= sum([(it, it=1, nt)])) error stop 6
  if (revolver_reverse(r) /= REVOLVER_ERROR_ORDER) error stop 7
  if (revolver_get_stats(r, stats) /= 0) error stop 8
  if (stats%reverse_steps /= 30 + nt) error stop 9
  call revolver_free(r)
end program
