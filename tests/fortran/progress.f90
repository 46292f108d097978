! Reports of progress, in a loop of the application's own.
module watching
  use revolver
  implicit none

  ! It keeps the latest report, and stops the sweep once `limit` steps are reversed.
  type, extends(revolver_progress_hook) :: hook_t
    type(revolver_progress) :: latest
    integer :: reports = 0
    integer :: limit = huge(0)
  contains
    procedure :: report
  end type
contains
  integer function report(hook, progress)
    class(hook_t), intent(inout) :: hook
    type(revolver_progress), intent(in) :: progress
    hook%latest = progress
    hook%reports = hook%reports + 1
    report = merge(7, 0, progress%sweep == 1 .and. progress%steps_done >= hook%limit)
  end function
end module

program progress
  use watching
  implicit none
  integer, parameter :: nt = 60
  type(hook_t), target :: hook
  type(revolver_config) :: config
  type(revolver_t) :: r

  config = revolver_config(steps=nt, state_bytes=8, record_bytes=8, ram_bytes=4096, &
                           reverse_needs=REVOLVER_NEEDS_RECORDS, progress_every=10)
  call check(revolver_new(config, r, progress=hook) == REVOLVER_OK, 'new')
  call check(run() == REVOLVER_OK, 'the sweeps')
  call check(hook%reports == 14, 'seven reports for each sweep')
  call check(hook%latest%sweep == 1 .and. hook%latest%finished == 1, 'the last report')
  call check(hook%latest%steps_done == nt .and. hook%latest%steps == nt, 'its steps')

  hook%limit = 30
  call check(revolver_reset(r) == REVOLVER_OK, 'reset')
  call check(run() == REVOLVER_ERROR_CALLBACK, 'a hook that stops the sweep')
  call check(revolver_last_callback_code() == 7 .and. hook%latest%steps_done == 30, 'its code and place')
  call revolver_free(r)
contains
  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (.not. condition) error stop what//': '//revolver_last_error()
  end subroutine

  integer function run() result(status)
    type(revolver_action) :: action
    do
      status = revolver_next(r, action)
      if (status /= REVOLVER_OK) exit
      if (action%kind == REVOLVER_ACTION_DONE) exit
    end do
  end function
end program
