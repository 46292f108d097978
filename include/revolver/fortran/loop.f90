! A time loop of your own, which lists its arrays and leaves the copies to the library.
!
!   call run%start(nstep, revolver_stop_on_error, ram='2G', disk_dir='.')
!   do while (run%next(it, p, p_past, time, record=p(1:nz, 1:nx)))
!     if (run%reversing) then
!       call migrate(it, run%recorded(p))
!       cycle
!     end if
!     ! iteration `it`, from 1
!   end do
!   call run%free()
!
! The list is evaluated at each turn, so the loop may swap pointers and move allocations. revolver.h documents each
! procedure, as a revolver_loop_ call. Those with many forms are in loop_calls.inc.
module revolver_loops
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_config_parts
  use revolver_c, only: to_c_string
  use revolver_callbacks
  use revolver_calls, only: revolver_last_error, revolver_parse_ram, revolver_parse_size
  use revolver_loop_c
  use revolver_loop_arrays
  implicit none
  private
  public :: revolver_loop, revolver_stop_on_error

  abstract interface
    ! Is told of an error that ends a loop. It may stop the program, or return.
    subroutine handling(status, message)
      integer, intent(in) :: status
      character(*), intent(in) :: message
    end subroutine
  end interface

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
    ! It is the first to be reversed, so the code between the sweeps comes before it.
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
    ! The latest list, of which `listed` are in use.
    type(revolver_array), pointer, private :: arrays(:) => null()
    integer, private :: listed = 0
    logical, private :: is_first_turn = .true.
    type(stand_in), pointer, private :: stand_ins => null()
  contains
    include 'revolver/fortran/loop_generics.inc'
    procedure :: next, finish, cancel, reset, calibrate, set_run_key, suspend, stats
    ! gfortran has an intrinsic of that name.
    procedure :: free => free_loop
    procedure, private :: resume_from_32, resume_from_64, refuse_copy
    generic :: resume_from => resume_from_32, resume_from_64
    generic :: assignment(=) => refuse_copy
    final :: finalize
  end type

contains

  include 'revolver/fortran/loop_calls.inc'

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

  ! The C loop's fields.
  recursive type(revolver_loop_t) function shown(run)
    class(revolver_loop), intent(in) :: run
    type(revolver_loop_t), pointer :: fields
    call c_f_pointer(run%handle, fields)
    shown = fields
  end function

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
    run%status = REVOLVER_OK
    run%is_first_turn = .true.
    allocate (run%link)
    settings = revolver_config()
    if (present(config)) settings = config
    settings%steps = steps
    if (present(ram)) call read_budget(run, 'ram', ram, settings%ram_bytes, settings%ram_share)
    if (present(disk)) call read_budget(run, 'disk', disk, settings%disk_bytes)
    if (steps > huge(0)) call fail(run, REVOLVER_ERROR_INVALID, 'steps is more than a default integer can count')
  end function

  ! Makes the C loop from the link.
  recursive subroutine make_handle(run, most_arrays)
    class(revolver_loop), intent(inout) :: run
    integer, intent(in) :: most_arrays
    type(revolver_loop_t) :: fields
    if (run%status /= REVOLVER_OK) return
    allocate (run%arrays(most_arrays))
    run%handle = c_loop_new(run%link%config, c_null_funptr)
    fields = shown(run)
    call check(run, fields%status)
  end subroutine

  ! Returns the C loop's needed_roles, and empties the list. If that is 0 the last list stays, for `recorded`.
  recursive integer(c_int32_t) function begin_list(run) result(roles)
    class(revolver_loop), intent(inout) :: run
    type(revolver_loop_t) :: fields
    if (.not. c_associated(run%handle)) call fail(run, REVOLVER_ERROR_ORDER, 'the loop is freed; call start')
    roles = 0
    if (run%status /= REVOLVER_OK) return
    fields = shown(run)
    roles = fields%needed_roles
    if (roles /= 0) run%listed = 0
  end function

  ! Adds an argument of `next` to the list. With `used`, only so many entries of its last dimension are in use.
  recursive subroutine list(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    class(*), intent(in), target :: values(..)
    integer, intent(in), optional :: used
    if (run%status /= REVOLVER_OK) return
    run%listed = run%listed + 1
    call describe(values, role, run%arrays(run%listed))
    if (present(used)) then
      run%arrays(run%listed)%size_changes = 1
      run%arrays(run%listed)%used = used
    end if
    if (run%arrays(run%listed)%value_type == UNKNOWN_TYPE) then
      call fail(run, REVOLVER_ERROR_INVALID, 'the argument '//name//' of next is a derived type, a text or of a ' &
                //'rare kind; list reals, complex numbers, integers and logicals')
    else if (run%is_first_turn) then
      if (is_passed_wrongly(values, run%arrays(run%listed)%value_bytes)) then
        call fail(run, REVOLVER_ERROR_UNSUPPORTED, 'the argument '//name//' of next is a part of each element of an ' &
                  //'array, which this compiler passes wrongly; keep that part in an array of its own')
      end if
    end if
  end subroutine

  ! Passes the list to the library, and shows its next step.
  recursive logical function take_turn(run, it) result(has_step)
    class(revolver_loop), intent(inout) :: run
    integer, intent(out) :: it
    type(revolver_loop_t) :: fields
    fields = revolver_loop_t(step=-1)
    has_step = .false.
    if (run%status == REVOLVER_OK) then
      run%is_first_turn = .false.
      has_step = c_loop_next(run%handle, c_loc(run%arrays(1)), int(run%listed, c_size_t)) /= 0
      fields = shown(run)
      call check(run, fields%status)
    end if
    if (fields%step >= huge(it)) then
      fields = revolver_loop_t(step=-1)
      has_step = .false.
      call fail(run, REVOLVER_ERROR_INVALID, 'the run has more steps than a default integer can count')
    end if
    it = int(fields%step) + 1
    run%reversing = fields%reversing /= 0
    run%first_pass = fields%first_pass /= 0
    run%turning = fields%turning /= 0
    run%taping = fields%taping /= 0
    run%has_record = c_associated(fields%recorded)
  end function

  ! The address and the lengths of the record's array number `which`, if it has the type and the rank of `mold`.
  ! Otherwise the loop fails, and they are those of zeros.
  recursive type(c_ptr) function record_address(run, mold, which, lengths) result(address)
    class(revolver_loop), intent(inout) :: run
    class(*), intent(in), target :: mold(..)
    integer, intent(in), optional :: which
    integer(c_int64_t), intent(out) :: lengths(:)
    type(revolver_array) :: wanted
    type(revolver_loop_t) :: fields
    integer :: number, records, nth, found
    number = 1
    if (present(which)) number = which
    records = 0
    found = 0
    do nth = 1, run%listed
      if (run%arrays(nth)%role /= REVOLVER_ROLE_RECORD) cycle
      records = records + 1
      if (records == number) found = nth
    end do

    call describe(mold, REVOLVER_ROLE_RECORD, wanted)
    if (found == 0) then
      call fail(run, REVOLVER_ERROR_INVALID, 'recorded was asked for an array that next does not list as a record')
    else if (records > 1 .and. .not. present(which)) then
      call fail(run, REVOLVER_ERROR_INVALID, 'the record has several arrays; say which, as in run%recorded(u, 2)')
    else if (.not. is_alike(wanted, run%arrays(found))) then
      call fail(run, REVOLVER_ERROR_INVALID, 'the argument of recorded must have the type and the rank of the record')
    else
      wanted = run%arrays(found)
    end if
    lengths = wanted%shape(size(lengths):1:-1)

    address = c_null_ptr
    if (run%status == REVOLVER_OK) then
      address = c_loop_recorded(run%handle, int(number - 1, c_size_t))
      fields = shown(run)
      call check(run, fields%status)
    end if
    if (.not. c_associated(address)) address = zeros(run, product(lengths)*int(wanted%value_bytes, c_int64_t))
  end function

  ! An empty array has no value by which to know its type.
  recursive logical function is_alike(mold, record)
    type(revolver_array), intent(in) :: mold, record
    is_alike = mold%rank == record%rank .and. mold%value_bytes == record%value_bytes
    if (.not. (c_associated(mold%values) .and. c_associated(record%values))) return
    is_alike = is_alike .and. mold%value_type == record%value_type
  end function

  recursive type(c_ptr) function zeros(run, bytes)
    class(revolver_loop), intent(inout) :: run
    integer(c_int64_t), intent(in) :: bytes
    type(stand_in), pointer :: newest
    allocate (newest)
    allocate (newest%zeros(bytes/8 + 1), source=0_c_int64_t)
    newest%earlier => run%stand_ins
    run%stand_ins => newest
    zeros = c_loc(newest%zeros)
  end function

  ! Makes this iteration the last of a reverse sweep, or of a run of unknown length. Stay in the loop afterwards.
  recursive subroutine finish(run)
    class(revolver_loop), intent(inout) :: run
    call check(run, c_loop_finish(run%handle))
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
    run%status = REVOLVER_OK
    run%is_first_turn = .true.
    if (c_associated(run%handle)) then
      call check(run, c_loop_reset(run%handle))
    else
      call fail(run, REVOLVER_ERROR_ORDER, 'the loop is freed, or start has failed; call start')
    end if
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
