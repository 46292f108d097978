! The parts of the Fortran module that the examples leave out.
program schedule
  use revolver
  implicit none
  type(revolver_schedule_t) :: s
  type(revolver_t) :: r
  type(revolver_action) :: action
  integer(c_int64_t) :: next = 30
  logical :: ended = .false.

  if (revolver_new(revolver_config(steps=5, state_bytes=8), r, disk_dir='missing   ') /= REVOLVER_ERROR_STORAGE) error stop 1
  if (index(revolver_last_error(), '"missing"') == 0) error stop 2
  if (revolver_schedule_new(revolver_config(steps=REVOLVER_STEPS_UNKNOWN, state_bytes=8), s) /= 0) error stop 3
  do
    if (revolver_schedule_next(s, action) /= 0) error stop 4
    if (action%kind == REVOLVER_ACTION_DONE) exit
    if (action%kind == REVOLVER_ACTION_FORWARD .and. action%span%t_end >= 30 .and. .not. ended) then
      if (revolver_schedule_finish(s, next) /= 0) error stop 5
      ended = .true.
    else if (action%kind == REVOLVER_ACTION_REVERSE) then
      if (action%span%t_end /= next) error stop 6
      next = action%span%t_start
    end if
  end do
  call revolver_schedule_free(s)
  if (next /= 0) error stop 7
  if (revolver_numforw(10_c_int64_t, 3_c_int64_t) /= 15) error stop 8
end program
