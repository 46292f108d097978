! Time loops of your own, which name their arrays and leave the copies to the library. Two loops keep and recall:
!
!   call run%start(nstep, revolver_stop_on_error, ram='2G', disk_dir='.')
!   call run%record('p', p)
!   do it = 1, nstep
!     call step(it)
!     call run%keep(it)
!   end do
!   do it = nstep, 1, -1
!     call run%recall(it)
!     call migrate(it, run%recorded(p))
!   end do
!   call run%free()
!
! One loop runs both sweeps with `next`, whose list is evaluated at each turn:
!
!   do while (run%next(it, p, p_past, time, record=p(1:nz, 1:nx)))
!     if (run%reversing) then
!       call migrate(it, run%recorded(p))
!     else
!       call step(it)
!     end if
!   end do
!
! revolver.h documents each procedure, as a revolver_loop_ call. This file has the type, and what starts and ends it.
module revolver_loops
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_config_parts
  use revolver_c, only: to_c_string
  use revolver_callbacks
  use revolver_calls, only: revolver_last_error, revolver_parse_ram, revolver_parse_size
  use revolver_loop_c
  use revolver_loop_arrays
  use revolver_loop_names
  implicit none
  private
  public :: revolver_loop, revolver_stop_on_error

  abstract interface
    ! Is told of an error that ends a loop. It may stop the program, or return.
    subroutine handling(status, message)
      integer, intent(in) :: status
      character(*), intent(in) :: message
    end subroutine

    ! Runs iteration `it` again: all that the forward loop does to the state and the record.
    subroutine stepping(it)
      integer, intent(in) :: it
    end subroutine

    ! Registers the arrays, with `state`, `record` and `data`. It is called whenever the library needs to know where
    ! they are, so the loops may swap pointers and move allocations.
    subroutine registering()
    end subroutine
  end interface

  integer(c_int32_t), parameter :: ALL_ROLES = 2**REVOLVER_ROLE_STATE + 2**REVOLVER_ROLE_RECORD + 2**REVOLVER_ROLE_DATA

  ! The calls that may want arrays or steps of the application.
  integer, parameter :: BEGIN_CALL = 1, KEEP_CALL = 2, TURN_CALL = 3, RECALL_CALL = 4, FINISH_CALL = 5
  integer, parameter :: HAND_OVER_CALL = 6
  character(*), parameter :: CALL_NAMES(*) = [character(9) :: 'begin', 'keep', 'turn', 'recall', 'finish', 'hand_over']

  include 'revolver/fortran/loop_arguments.inc'

  ! Zeros that stand in for a record that cannot be had, until the loop is freed.
  type :: stand_in
    integer(c_int64_t), allocatable :: zeros(:)
    type(stand_in), pointer :: earlier => null()
  end type

  ! The public components describe the current iteration, and are only to be read.
  type :: revolver_loop
    ! It is to be reversed, and not run.
    logical :: reversing = .false.
    ! It runs for the first time. Only then may it record receivers, sum or print.
    logical :: first_pass = .false.
    ! In the one loop: it is the first to be reversed, so the code between the sweeps comes before it.
    logical :: turning = .false.
    ! Under the tape contract: it is to be run and taped, as it is reversed next.
    logical :: taping = .false.
    ! It is being reversed, and has a record: it - 1 is record_offset, or a multiple of record_every past that.
    logical :: has_record = .false.
    ! REVOLVER_OK, or the error that has ended the loop. Until `start`, that is one of order.
    integer :: status = REVOLVER_ERROR_ORDER
    type(c_ptr), private :: handle = c_null_ptr
    procedure(handling), pointer, nopass, private :: on_error => null()
    type(link), pointer, private :: link => null()
    type(stand_in), pointer, private :: stand_ins => null()
    ! The shot has not begun.
    logical, private :: is_ready = .true.
    ! The current iteration or 0, and the needed_roles of the C loop.
    integer, private :: it = 0
    integer(c_int32_t), private :: needed_roles = ALL_ROLES

    ! The latest list of `next`, of which `listed` are in use.
    type(revolver_array), pointer, private :: arrays(:) => null()
    integer, private :: listed = 0
    ! How many of `state`, `state_2` and so on, or of another such series, are in the list.
    integer, private :: listed_of_series = 0

    procedure(stepping), pointer, nopass, private :: step_routine => null()
    procedure(registering), pointer, nopass, private :: arrays_routine => null()
    logical, private :: is_in_step_routine = .false., is_in_arrays_routine = .false.
    ! To save time, arrays of other roles are not registered again.
    integer(c_int32_t), private :: wanted_roles = ALL_ROLES
    ! The latest iteration that was kept, or 0.
    integer, private :: kept = 0
    type(named_records), private :: records
    ! The application has registered a record again during the shot, other than in its routine `arrays`.
    logical, private :: records_may_move = .false.
  contains
    include 'revolver/fortran/loop_generics.inc'
    procedure :: next, begin, keep, turn, recall, hand_over, finish
    procedure :: cancel, reset, calibrate, set_run_key, suspend, stats
    ! gfortran has an intrinsic of that name.
    procedure :: free => free_loop
    procedure, private :: resume_from_32, resume_from_64, set_steps_32, set_steps_64, refuse_copy
    generic :: set_steps => set_steps_32, set_steps_64
    generic :: resume_from => resume_from_32, resume_from_64
    generic :: assignment(=) => refuse_copy
    final :: finalize
  end type

contains

  include 'revolver/fortran/loop_calls.inc'
  include 'revolver/fortran/loop_next.inc'
  include 'revolver/fortran/loop_keep.inc'
  include 'revolver/fortran/loop_recorded.inc'

  ! A handler that stops the program with the message.
  subroutine revolver_stop_on_error(status, message)
    integer, intent(in) :: status
    character(*), intent(in) :: message
    if (status /= REVOLVER_OK) error stop 'revolver: '//message
  end subroutine

  ! Ends the loop, and tells the handler unless an earlier error has.
  recursive subroutine fail(run, status, message)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: status
    character(*), intent(in) :: message
    integer(c_int32_t) :: ignored
    if (run%status /= REVOLVER_OK) return
    run%status = status
    if (c_associated(run%handle)) ignored = c_loop_cancel(run%handle)
    call run%on_error(int(status), message)
  end subroutine

  recursive subroutine check(run, status)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: status
    if (status /= REVOLVER_OK) call fail(run, status, revolver_last_error())
  end subroutine

  ! Whether the loop has started, and has neither failed nor been freed.
  recursive logical function is_usable(run)
    class(revolver_loop), intent(inout) :: run
    if (.not. c_associated(run%handle)) call fail(run, REVOLVER_ERROR_ORDER, 'the loop is freed; call start')
    is_usable = run%status == REVOLVER_OK .and. c_associated(run%handle)
  end function

  ! Fails if the compiler has passed something other than the array that the application meant.
  recursive subroutine refuse_parts(run, values, title)
    class(revolver_loop), intent(inout) :: run
    class(*), intent(in), target :: values(..)
    character(*), intent(in) :: title
    if (.not. is_passed_wrongly(values, storage_size(values, kind=c_size_t)/8)) return
    call fail(run, REVOLVER_ERROR_UNSUPPORTED, title//' is a part of each element of an array, which this compiler ' &
              //'passes wrongly; keep that part in an array of its own')
  end subroutine

  ! The C loop's fields.
  recursive type(revolver_loop_t) function shown(run)
    class(revolver_loop), intent(in) :: run
    type(revolver_loop_t), pointer :: fields
    call c_f_pointer(run%handle, fields)
    shown = fields
  end function

  ! After a call that may have moved on to another iteration: gives the C loop's fields, sets the public components by
  ! them, and reports their error. After any error, there is no iteration.
  recursive subroutine show(run, fields)
    class(revolver_loop), intent(inout) :: run
    type(revolver_loop_t), intent(out) :: fields
    if (run%status == REVOLVER_OK .and. c_associated(run%handle)) fields = shown(run)
    if (fields%step > huge(run%it)) then
      fields = revolver_loop_t()
      call fail(run, REVOLVER_ERROR_INVALID, 'the run has more steps than a default integer can count')
    end if
    run%it = int(max(fields%step, 0_c_int64_t))
    run%needed_roles = fields%needed_roles
    run%reversing = fields%reversing /= 0
    run%first_pass = fields%first_pass /= 0
    run%turning = fields%turning /= 0
    run%taping = fields%taping /= 0
    run%has_record = c_associated(fields%recorded)
    call check(run, fields%status)
  end subroutine

  ! Forgets the shot, and any error.
  recursive subroutine make_ready(run)
    class(revolver_loop), intent(inout) :: run
    run%status = REVOLVER_OK
    run%is_ready = .true.
    ! With records alone, the first iteration runs before the shot's first call.
    run%first_pass = .true.
    run%reversing = .false.
    run%turning = .false.
    run%taping = .false.
    run%has_record = .false.
    run%listed = 0
    run%kept = 0
    run%records%count = 0
    run%records_may_move = .false.
  end subroutine

  recursive subroutine refuse_too_many(run, steps)
    class(revolver_loop), intent(inout) :: run
    integer(c_int64_t), intent(in) :: steps
    if (steps > huge(0)) call fail(run, REVOLVER_ERROR_INVALID, 'steps is more than a default integer can count')
  end subroutine

  ! With `share`, the text may also be one such as '50%'.
  recursive subroutine read_budget(run, name, text, bytes, share)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name, text
    integer(c_int64_t), intent(inout) :: bytes
    real(c_double), intent(inout), optional :: share
    if (present(share)) then
      call check(run, int(revolver_parse_ram(text, bytes, share), c_int32_t))
      if (share > 0) return
    else
      call check(run, int(revolver_parse_size(text, bytes), c_int32_t))
    end if
    if (bytes == 0) call fail(run, REVOLVER_ERROR_INVALID, name//' is 0; give a size, or leave it out')
  end subroutine

  ! Frees an earlier loop, and returns the new one's config, without its texts.
  recursive type(revolver_config) function renewed(run, steps, on_error, ram, disk, config) result(settings)
    class(revolver_loop), intent(inout) :: run
    integer(c_int64_t), intent(in) :: steps
    procedure(handling) :: on_error
    character(*), intent(in), optional :: ram, disk
    type(revolver_config), intent(in), optional :: config
    call run%free()
    run%on_error => on_error
    call make_ready(run)
    allocate (run%link)
    settings = revolver_config()
    if (present(config)) settings = config
    settings%steps = steps
    if (present(ram)) call read_budget(run, 'ram', ram, settings%ram_bytes, settings%ram_share)
    if (present(disk)) call read_budget(run, 'disk', disk, settings%disk_bytes)
    call refuse_too_many(run, steps)
  end function

  ! Makes the C loop from the link.
  recursive subroutine make_handle(run, step, arrays)
    class(revolver_loop), intent(inout) :: run
    procedure(stepping), optional :: step
    procedure(registering), optional :: arrays
    type(revolver_loop_t) :: fields
    if (run%status /= REVOLVER_OK) return
    allocate (run%arrays(size(argument_names)))
    run%handle = c_loop_new(run%link%config, c_null_funptr)
    fields = shown(run)
    call check(run, fields%status)
    if (run%status == REVOLVER_OK) call check(run, c_loop_count_from(run%handle, 1_c_int64_t))
    if (present(arrays)) run%arrays_routine => arrays
    if (.not. present(step) .or. run%status /= REVOLVER_OK) return
    run%step_routine => step
    ! Without a C routine, the library returns whenever it wants a step.
    call check(run, c_loop_set_step(run%handle, c_null_funptr, c_null_ptr))
  end subroutine

  ! Gives up the shot on purpose, so that leaving the loop is no error.
  recursive subroutine cancel(run)
    class(revolver_loop), intent(inout) :: run
    call check(run, c_loop_cancel(run%handle))
  end subroutine

  ! Readies the next shot, also after an error.
  recursive subroutine reset(run)
    class(revolver_loop), intent(inout) :: run
    if (.not. associated(run%on_error)) return
    call make_ready(run)
    if (c_associated(run%handle)) then
      call check(run, c_loop_reset(run%handle))
    else
      call fail(run, REVOLVER_ERROR_ORDER, 'the loop is freed, or start has failed; call start')
    end if
  end subroutine

  ! Before a shot: replaces the number of steps that `start` was given.
  recursive subroutine set_steps_64(run, steps)
    class(revolver_loop), intent(inout) :: run
    integer(c_int64_t), intent(in) :: steps
    call refuse_too_many(run, steps)
    if (is_usable(run)) call check(run, c_loop_set_steps(run%handle, steps))
  end subroutine

  recursive subroutine set_steps_32(run, steps)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: steps
    call set_steps_64(run, int(steps, c_int64_t))
  end subroutine

  ! Before the first shot: has the loop begin by timing some iterations, and plan by those costs.
  recursive subroutine calibrate(run)
    class(revolver_loop), intent(inout) :: run
    call check(run, c_loop_calibrate(run%handle))
  end subroutine

  recursive subroutine set_run_key(run, key)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: key
    character(kind=c_char), allocatable :: letters(:)
    call to_c_string(key, letters)
    call check(run, c_loop_set_run_key(run%handle, letters))
  end subroutine

  recursive subroutine resume_from_64(run, point)
    class(revolver_loop), intent(inout) :: run
    integer(c_int64_t), intent(in) :: point
    call check(run, c_loop_resume_from(run%handle, point))
  end subroutine

  recursive subroutine resume_from_32(run, point)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: point
    call resume_from_64(run, int(point, c_int64_t))
  end subroutine

  ! With a run folder it is safe in a signal handler. The loop then ends with the error REVOLVER_SUSPENDED.
  recursive subroutine suspend(run)
    class(revolver_loop), intent(inout) :: run
    if (c_loop_suspend(run%handle) == REVOLVER_OK) return
    call fail(run, REVOLVER_ERROR_INVALID, 'suspend needs a run folder; set run_dir')
  end subroutine

  recursive type(revolver_stats) function stats(run)
    class(revolver_loop), intent(inout) :: run
    stats = revolver_stats()
    stats%struct_size = c_sizeof(stats)
    call check(run, c_loop_get_stats(run%handle, stats))
  end function

  ! It is an error if the loop was left before its end. It empties the run folder of a finished shot, so write your
  ! results first. A loop that goes out of scope is freed too, but one in the main program never does.
  recursive subroutine free_loop(run)
    class(revolver_loop), intent(inout) :: run
    type(stand_in), pointer :: newest
    integer(c_int32_t) :: status
    status = c_loop_free(run%handle)
    run%handle = c_null_ptr
    run%listed = 0
    run%step_routine => null()
    run%arrays_routine => null()
    if (allocated(run%records%entries)) deallocate (run%records%entries)
    run%records%count = 0
    if (associated(run%link)) deallocate (run%link)
    if (associated(run%arrays)) deallocate (run%arrays)
    do while (associated(run%stand_ins))
      newest => run%stand_ins
      run%stand_ins => newest%earlier
      deallocate (newest)
    end do
    call check(run, status)
  end subroutine

  recursive subroutine finalize(run)
    type(revolver_loop), intent(inout) :: run
    call run%free()
  end subroutine

  ! Both copies of a loop that has started would free its memory.
  recursive subroutine refuse_copy(run, other)
    class(revolver_loop), intent(inout) :: run
    type(revolver_loop), intent(in) :: other
    call run%free()
    if (.not. c_associated(other%handle)) return
    run%on_error => other%on_error
    run%status = REVOLVER_OK
    call fail(run, REVOLVER_ERROR_INVALID, 'a loop cannot be copied once it has started')
  end subroutine
end module
