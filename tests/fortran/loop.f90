! The loop that lists its arrays, from Fortran: swaps, mixed types, sections, resuming, and errors.
module loop_tests
  use revolver
  use loop_checks
  implicit none
  integer, parameter :: nstep = 40

  type, extends(revolver_progress_hook) :: sweep_counter
    integer :: finished = 0
  contains
    procedure :: report
  end type

contains

  integer function report(hook, progress)
    class(sweep_counter), intent(inout) :: hook
    type(revolver_progress), intent(in) :: progress
    hook%finished = hook%finished + progress%finished
    report = 0
  end function

  ! Three time levels rotate by move_alloc. With `stop_at`, the job is suspended after so many turns of the loop.
  subroutine migrate(image, config, stop_at, run_dir)
    real, intent(out) :: image(3, 4)
    type(revolver_config), intent(in), optional :: config
    integer, intent(in), optional :: stop_at
    character(*), intent(in), optional :: run_dir
    real, allocatable, target :: u(:, :), u_past(:, :), spare(:, :)
    real(c_double), target :: time
    real :: strided(6, 5), history(3, 4, nstep)
    complex :: phasor
    logical :: is_odd
    integer(c_int8_t) :: counts(3)
    integer :: it, turns, first_passes
    type(revolver_loop) :: run
    type(revolver_stats) :: stats

    allocate (u(-1:5, 0:7), u_past(-1:5, 0:7), source=0.0)
    time = 0
    strided = 0
    phasor = 1
    is_odd = .false.
    counts = 0
    image = 0
    turns = 0
    first_passes = 0
    if (.not. present(config)) then
      do it = 1, nstep
        call advance()
        history(:, :, it) = u(1:3, 1:7:2)
      end do
      do it = nstep, 1, -1
        image = 0.5*image + history(:, :, it)*(0.125*it)
      end do
      return
    end if

    call run%start(nstep, note, config=config, run_dir=run_dir)
    do while (run%next(it, u, u_past, time, strided(6:1:-2, 2:), phasor, is_odd, counts, &
                       record=u(1:3, 1:7:2), record_2=time, data=image, data_2=first_passes))
      turns = turns + 1
      if (present(stop_at)) then
        if (turns == stop_at) call run%suspend()
      end if
      if (run%reversing) then
        call expect(run%has_record .and. (run%turning .eqv. it == nstep), 'the flags of a reverse step')
        image = 0.5*image + run%recorded(u, 1)*real(run%recorded(time, 2))
        cycle
      end if
      call advance()
      if (run%first_pass) first_passes = first_passes + 1
    end do
    if (run%status /= REVOLVER_OK) return
    stats = run%stats()
    call expect(first_passes == nstep .and. stats%loads > 0, 'each step has one first pass, and states are loaded')
  contains
    subroutine advance()
      integer :: z, x
      time = time + 0.125
      is_odd = .not. is_odd
      phasor = phasor*(0.6, 0.8)
      counts = int(mod(cshift(counts, 1) + [it, 1, 2], 100), c_int8_t)
      strided(2::2, 2:) = cos(strided(2::2, 2:) + u(1:3, 1:4))
      do concurrent(z=-1:5, x=0:7)
        u_past(z, x) = sin(u(z, x) - u_past(z, x) + z*x + aimag(phasor) + counts(1) &
                           + sum(strided) + merge(1, 0, is_odd))
      end do
      call move_alloc(u, spare)
      call move_alloc(u_past, u)
      call move_alloc(spare, u_past)
    end subroutine
  end subroutine

  subroutine images_match_a_run_that_stores_everything()
    real :: expected(3, 4), image(3, 4)
    type(revolver_config) :: config
    call migrate(expected)
    call migrate(image, revolver_config(ram_checkpoints=2))
    call expect(same(image, expected), 'the image: '//trim(told_message))
    call migrate(image, revolver_config(ram_checkpoints=2, verify=1, compression=REVOLVER_COMPRESSION_LZ4))
    call expect(same(image, expected), 'the verified and compressed image: '//trim(told_message))
    call migrate(image, revolver_config(ram_checkpoints=3, record_tolerance=1d-2))
    call expect(.not. same(image, expected) .and. maxval(abs(image - expected)) < 0.05, 'the rounded image')
    call expect(told_count == 0, trim(told_message))

    config = revolver_config(ram_checkpoints=2, commit_every=5)
    call make_empty_folder('f-loop-folder')
    call migrate(image, config, stop_at=55, run_dir='f-loop-folder')
    call expect_told(REVOLVER_SUSPENDED, 'suspended')
    call migrate(image, config, run_dir='f-loop-folder')
    call expect(same(image, expected) .and. told_count == 0, 'the resumed image')
    call remove_folder('f-loop-folder')
  end subroutine

  ! Under the tape contract, with an unknown length, a calibration, two shots and a number of particles that changes.
  subroutine tapes_particles()
    type(revolver_loop) :: run
    type(revolver_stats) :: stats
    integer :: it, shot, count, taped, reversed
    integer :: particles(2, 3*nstep)
    call run%start(REVOLVER_STEPS_UNKNOWN, revolver_stop_on_error, ram='6k')
    call run%calibrate()
    do shot = 1, 2
      count = 0
      taped = 0
      reversed = 0
      do while (run%next(it, count, varying=particles, used=count))
        if (run%reversing) then
          call expect(it == nstep - reversed .and. taped == 2*shot*(it - 1)*it, 'the tape')
          reversed = reversed + 1
          particles = -1
          cycle
        end if
        if (run%taping) taped = sum(particles(:, :count))
        particles(:, count + 1:count + 2) = shot*it
        count = count + 2
        if (it == nstep) call run%finish()
      end do
      stats = run%stats()
      call expect(reversed == nstep .and. stats%reverse_steps == nstep, 'the reversed steps')
      call run%reset()
    end do
  end subroutine

  ! The first reverse sweep ends early, and a second is whole.
  subroutine reverses_twice()
    type(revolver_loop) :: run
    type(sweep_counter), target :: counter
    integer :: it, sweep, sums(2), total
    total = 0
    sums = 0
    call run%start(nstep, revolver_stop_on_error, config=revolver_config(ram_checkpoints=6, reverse_sweeps=2), &
                   step_costs=[(real(it, c_double), it=1, nstep)], progress=counter)
    do sweep = 1, 2
      do while (run%next(it, total, record=total))
        if (.not. run%reversing) then
          total = total + 2
          cycle
        end if
        sums(sweep) = sums(sweep) + run%recorded(total)
        if (sweep == 1 .and. it == nstep - 1) call run%finish()
      end do
    end do
    call expect(all(sums == [4*nstep - 2, nstep*(nstep + 1)]), 'the sums of two sweeps')
    call expect(counter%finished == 3, 'the progress of three sweeps')
  end subroutine

  subroutine leaves_early(cancels)
    logical, intent(in) :: cancels
    type(revolver_loop) :: run
    real :: x
    integer :: it
    x = 0
    call run%start(nstep, note)
    do while (run%next(it, x))
      if (it < 3) cycle
      if (cancels) call run%cancel()
      return
    end do
  end subroutine

  subroutine errors_reach_the_handler()
    type :: particle
      real :: mass
      real(c_double) :: place
    end type
    type(particle), target :: particles(3)
    real, pointer :: masses(:)
    type(revolver_loop) :: run, copy
    real, target :: u(4, 3)
    integer :: it
    u = 1
    particles = particle(1, 2)

    call expect(.not. run%next(it, u), 'a loop that has not started')
    call expect(run%status == REVOLVER_ERROR_ORDER, 'its status')

    call leaves_early(cancels=.true.)
    call leaves_early(cancels=.false.)
    call expect_told(REVOLVER_ERROR_ORDER, 'the loop was left')

    call run%start(nstep, note, ram='2 parsecs')
    call expect(.not. run%next(it, u), 'a bad size')
    call expect_told(REVOLVER_ERROR_INVALID, 'parsecs')

    call run%start(nstep, note, ram='8')
    call expect(.not. run%next(it, u), 'a small budget')
    call expect_told(REVOLVER_ERROR_BUDGET, 'ram_bytes')

    call run%start(nstep, note)
    call expect(.not. run%next(it, u, particles), 'a derived type')
    call expect_told(REVOLVER_ERROR_INVALID, 'state_2 of next is a derived type')

    ! A component of each element is either restored or refused, as the compiler allows.
    masses => particles%mass
    call run%start(nstep, note, config=revolver_config(ram_checkpoints=2, reverse_needs=REVOLVER_NEEDS_STATE))
    do while (run%next(it, masses))
      if (run%reversing) call expect(all(nint(masses) == 1 + it), 'the masses')
      if (.not. run%reversing) masses = masses + 1
    end do
    if (run%status /= REVOLVER_OK) call expect_told(REVOLVER_ERROR_UNSUPPORTED, 'passes wrongly')
    call run%start(nstep, note, config=revolver_config(ram_checkpoints=2, reverse_needs=REVOLVER_NEEDS_STATE))
    do while (run%next(it, particles%place))
      if (run%reversing) call expect(all(nint(particles%place) == 2 + it), 'the places')
      if (.not. run%reversing) particles%place = particles%place + 1
    end do
    if (run%status /= REVOLVER_OK) call expect_told(REVOLVER_ERROR_UNSUPPORTED, 'passes wrongly')

    call run%start(nstep, note, config=revolver_config(record_every=2))
    do while (run%next(it, u, record=2*u))
      if (run%reversing) call expect(same(run%recorded(u), 0*u), 'zeros stand in for a missing record')
    end do
    call expect_told(REVOLVER_ERROR_ORDER, 'record_every')

    call run%start(nstep, note)
    do while (run%next(it, u, record=u))
      if (run%reversing) call expect(run%recorded(it) == 0, 'a zero stands in for a record of another type')
    end do
    call expect_told(REVOLVER_ERROR_INVALID, 'the type and the rank')

    call run%start(nstep, note)
    copy = run
    call expect_told(REVOLVER_ERROR_INVALID, 'cannot be copied')
    call run%free()
    call expect(.not. run%next(it, u), 'a loop that is freed')
    call expect_told(REVOLVER_ERROR_ORDER, 'freed')
  end subroutine

  ! The message names the argument, and counts steps and indices from 1.
  subroutine verify_names_the_argument()
    type(revolver_loop) :: run
    real :: time, u(4, 3), unlisted
    integer :: it
    time = 0
    u = 0
    unlisted = 0
    call run%start(nstep, note, config=revolver_config(ram_checkpoints=2, verify=1))
    do while (run%next(it, time, u))
      if (run%reversing) cycle
      unlisted = unlisted + 1
      u(4, 2) = unlisted
    end do
    call expect(index(told_message, 'step 1 ') > 0, 'the step of: '//trim(told_message))
    call expect_told(REVOLVER_ERROR_MISMATCH, 'state_2(4, 2)')
  end subroutine

  ! Each dimension of a section has its own stride.
  subroutine restores_seven_dimensions()
    integer, parameter :: CELLS = 3**7
    integer :: whole(3, 3, 3, 3, 3, 3, 3), expected(3, 3, 3, 3, 3, 3, 3)
    integer :: it, i
    type(revolver_loop) :: run
    whole = reshape([(100*i, i=1, CELLS)], shape(whole))
    expected = whole
    call run%start(nstep, revolver_stop_on_error, &
                   config=revolver_config(ram_checkpoints=2, reverse_needs=REVOLVER_NEEDS_STATE))
    do while (run%next(it, whole(::2, 2:, 3:1:-1, 2:2, :2, ::2, 2:)))
      if (run%reversing) then
        call expect(all(whole(::2, 2:, :, 2, :2, ::2, 2:) == expected(::2, 2:, :, 2, :2, ::2, 2:) + it), 'the section')
        call expect(count(whole /= expected) == 96, 'what is outside the section')
      else
        whole(::2, 2:, :, 2, :2, ::2, 2:) = whole(::2, 2:, :, 2, :2, ::2, 2:) + 1
      end if
    end do
  end subroutine
end module

program loop
  use loop_tests
  implicit none
  call images_match_a_run_that_stores_everything()
  call tapes_particles()
  call reverses_twice()
  call errors_reach_the_handler()
  call verify_names_the_argument()
  call restores_seven_dimensions()
end program
