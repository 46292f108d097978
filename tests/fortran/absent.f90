! In the one loop, an array that is not allocated or not associated is an empty one, in every role.
module absent_tests
  use revolver
  use loop_checks
  implicit none
  integer, parameter :: nstep = 30
  character(*), parameter :: FOLDER = 'f-absent-folder'

contains

  subroutine records_keep_their_numbers()
    real, allocatable, target :: solid(:, :)
    real, pointer :: fluid(:)
    integer, target :: p(5), p_dot(5)
    real :: empty(0)
    type(revolver_loop) :: run
    integer :: it, reversed
    fluid => null()
    p = 0
    p_dot = -1
    reversed = 0
    call run%start(nstep, revolver_stop_on_error, ram='4k')
    do while (run%next(it, solid, p, fluid, p_dot, record=solid, record_2=p, record_3=fluid, record_4=p_dot, &
                       record_5=solid))
      if (.not. run%reversing) then
        p = p + 1
        cycle
      end if
      reversed = reversed + 1
      call expect(run%has_record, 'a record whose first array is absent')
      call expect(all(run%recorded(p, 2) == it), 'the second record')
      call expect(all(run%recorded(p, 4) == -1), 'the fourth')
      call expect(size(run%recorded(p, 1)) == 0, 'one that is not allocated')
      call expect(size(run%recorded(p, 3)) == 0, 'one that is not associated')
      call expect(size(run%recorded(empty, 5)) == 0, 'an absent one at the end')
    end do
    call expect(reversed == nstep, 'the reversed steps')
  end subroutine

  ! Such a rank must get the calls of the others, which have records.
  subroutine the_whole_record_may_be_absent()
    real, allocatable :: solid(:)
    type(revolver_loop) :: run
    integer :: it, p, records
    p = 0
    records = 0
    call run%start(nstep, revolver_stop_on_error, config=revolver_config(reverse_needs=REVOLVER_NEEDS_RECORDS))
    do while (run%next(it, p, record=solid))
      if (run%has_record) records = records + 1
    end do
    call expect(records == nstep, 'the steps with an empty record')
  end subroutine

  ! `first` and `second` have the same shape, so only their places tell them apart. The allocation moves at step 3.
  subroutine an_array_must_stay_as_it_was(role, moves_to_the_first)
    character(*), intent(in) :: role
    logical, intent(in) :: moves_to_the_first
    integer, allocatable :: first(:), second(:)
    type(revolver_loop) :: run
    integer :: it, time
    logical :: has_step
    time = 0
    if (moves_to_the_first) then
      allocate (second(4), source=0)
    else
      allocate (first(4), source=0)
    end if
    if (role == 'data') then
      call make_empty_folder(FOLDER)
      call run%start(nstep, note, config=revolver_config(ram_checkpoints=4, commit_every=5), run_dir=FOLDER)
    else
      call run%start(nstep, note, config=revolver_config(ram_checkpoints=8))
    end if
    do
      select case (role)
      case ('state')
        has_step = run%next(it, time, first, second)
      case ('varying')
        has_step = run%next(it, time, varying=first, used=2, varying_2=second, used_2=2)
      case ('record')
        has_step = run%next(it, time, record=first, record_2=second)
      case default
        has_step = run%next(it, time, data=first, data_2=second)
      end select
      if (.not. has_step) exit
      if (it /= 3 .or. .not. run%first_pass) cycle
      if (moves_to_the_first) then
        call move_alloc(second, first)
      else
        call move_alloc(first, second)
      end if
    end do
    call expect_told(REVOLVER_ERROR_INVALID, 'at the start')
    call run%free()
    if (role == 'data') call remove_folder(FOLDER)
  end subroutine

  ! The sum of the records, with absent arrays in the list or without them. The job is suspended at turn `stop_at`.
  integer function summed(lists_absent, stop_at) result(total)
    logical, intent(in) :: lists_absent
    integer, intent(in) :: stop_at
    real(c_double), allocatable :: none(:)
    integer(c_int8_t) :: odd_bytes(3)
    integer, target :: p
    integer :: particles(nstep), it, turns
    type(revolver_loop) :: run
    logical :: has_step
    odd_bytes = 0
    p = 0
    particles = 0
    total = 0
    turns = 0
    call run%start(nstep, note, config=revolver_config(ram_checkpoints=3, commit_every=5), run_dir=FOLDER)
    do
      if (lists_absent) then
        has_step = run%next(it, odd_bytes, none, p, varying=none, used=0, varying_2=particles, used_2=p, &
                            record=none, record_2=p, data=none, data_2=total)
      else
        has_step = run%next(it, odd_bytes, p, varying=particles, used=p, record=p, data=total)
      end if
      if (.not. has_step) exit
      turns = turns + 1
      if (turns == 1 .and. stop_at == 0) call expect(.not. (run%first_pass .and. it == 1), 'the job has resumed')
      if (turns == stop_at) call run%suspend()
      if (run%reversing) then
        total = total + run%recorded(p, merge(2, 1, lists_absent))
      else
        p = sum(particles(:p)) + 1
        particles(p) = 1
      end if
    end do
  end function

  ! Earlier releases left absent arrays out of the list, and their run folders must still resume.
  subroutine absent_arrays_take_no_bytes(stop_at)
    integer, intent(in) :: stop_at
    integer :: total
    call make_empty_folder(FOLDER)
    total = summed(.false., stop_at)
    call expect_told(REVOLVER_SUSPENDED, 'suspended')
    total = summed(.true., 0)
    call expect_no_error('the resumed job')
    call expect(total == nstep*(nstep + 1)/2, 'its sum')
    call remove_folder(FOLDER)
  end subroutine
end module

program absent
  use absent_tests
  implicit none
  character(7), parameter :: ROLES(*) = [character(7) :: 'state', 'varying', 'record', 'data']
  integer :: role
  call records_keep_their_numbers()
  call the_whole_record_may_be_absent()
  do role = 1, size(ROLES)
    call an_array_must_stay_as_it_was(ROLES(role), moves_to_the_first=.false.)
    call an_array_must_stay_as_it_was(ROLES(role), moves_to_the_first=.true.)
  end do
  call absent_arrays_take_no_bytes(stop_at=12)
  call absent_arrays_take_no_bytes(stop_at=50)
end program
