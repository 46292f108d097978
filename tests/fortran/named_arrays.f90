! What can be registered for keep and recall, how `recorded` finds it again, and the mistakes that are refused.
module named_array_tests
  use revolver
  use loop_checks
  implicit none
  integer, parameter :: nstep = 30

  type :: block_t
    integer, allocatable :: values(:)
  end type

  type(revolver_loop) :: run
  integer, target :: particles(2, nstep), particle_count
  integer, target :: buffers(3, 2)
  integer, pointer :: newer(:), older(:)

contains

  ! The arrays are local, and nothing else reads them, so an optimiser would drop their stores if it could.
  subroutine all_types_are_recorded()
    real(c_float), target :: r4(4, 3)
    real(c_double), target :: r8
    complex(c_float), target :: c4(2)
    complex(c_double), target :: c8(2, 1, 2)
    integer(c_int8_t), target :: i1(3)
    integer(c_int16_t), target :: i2(1, 2, 1, 2, 1)
    integer(c_int32_t), target :: i4(2, 1, 1, 2, 1, 1, 3)
    integer(c_int64_t), target :: i8
    logical, target :: flags(2)
    logical(c_bool), target :: flag
    integer :: it
    call run%start(nstep, revolver_stop_on_error, ram='1M')
    call run%record('r4', r4(4:1:-2, 2:))
    call run%record('r8', r8)
    call run%record('c4', c4)
    call run%record('c8', c8)
    call run%record('i1', i1)
    call run%record('i2', i2)
    call run%record('i4', i4)
    call run%record('i8   ', i8)
    call run%record('flags', flags)
    call run%record('flag', flag)
    do it = 1, nstep
      r4 = reshape([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]*real(it), shape(r4))
      r8 = it
      c4 = cmplx(0, it, c_float)
      c8 = cmplx(0, it, c_double)
      i1 = int(it, c_int8_t)
      i2 = int(it, c_int16_t)
      i4 = it
      i8 = it
      flags = mod(it, 5) == 0
      flag = mod(it, 7) == 0
      call run%keep(it)
    end do
    do it = nstep, 1, -2
      call run%recall(it)
      call expect(same(run%recorded(r4), reshape([8, 6, 12, 10]*real(it), [2, 2])), 'a section, by its whole array')
      call expect(same(run%recorded(r4(4:1:-2, 2:)), run%recorded(r4, 'r4')), 'the section, by itself and by name')
      call expect(nint(run%recorded(r8)) == it, 'a scalar')
      call expect(run%recorded(0_c_int64_t, 'i8') == it, 'a scalar, by name')
      call expect(all(nint(aimag(run%recorded(c4))) == it), 'complex numbers')
      call expect(all(nint(aimag(run%recorded(c8))) == it), 'complex doubles')
      call expect(all(run%recorded(i1) == it), 'bytes')
      call expect(all(run%recorded(i2, 6) == it), 'short integers, by number')
      call expect(all(run%recorded(i4) == it), 'seven dimensions')
      call expect(all(shape(run%recorded(i4)) == shape(i4)), 'their lengths')
      call expect(all(run%recorded(flags) .eqv. mod(it, 5) == 0), 'logicals')
      call expect(logical(run%recorded(flag)) .eqv. mod(it, 7) == 0, 'a logical of C')
    end do
  end subroutine

  ! Every third block is not allocated.
  subroutine lists_are_built_at_run_time()
    type(block_t), target :: blocks(200)
    real, pointer :: nowhere(:, :)
    character(20) :: names(size(blocks))
    integer :: it, nth
    nowhere => null()
    call run%start(nstep, revolver_stop_on_error, ram='4M')
    call run%record('nowhere', nowhere)
    call run%data('nowhere', nowhere)
    do nth = 1, size(blocks)
      if (mod(nth, 3) > 0) allocate (blocks(nth)%values(nth))
      write (names(nth), '(a, i0)') 'block ', nth
      call run%record(names(nth), blocks(nth)%values)
    end do
    do it = 1, nstep
      do nth = 1, size(blocks)
        if (allocated(blocks(nth)%values)) blocks(nth)%values(:) = it*nth
      end do
      call run%keep(it)
    end do
    do it = nstep, 1, -1
      call expect(size(run%recorded(reshape([0.0], [1, 1]), 'nowhere', step=it)) == 0, 'a null pointer')
      do nth = 1, size(blocks)
        call expect(size(run%recorded([0], names(nth))) == merge(nth, 0, mod(nth, 3) > 0), 'the length of a block')
        if (allocated(blocks(nth)%values)) call expect(all(run%recorded(blocks(nth)%values) == it*nth), 'its values')
      end do
    end do
  end subroutine

  subroutine add_particle(it)
    integer, intent(in) :: it
    particle_count = particle_count + 1
    particles(:, particle_count) = it
  end subroutine

  subroutine name_particles()
    real, pointer :: nowhere(:)
    nowhere => null()
    call run%state('count', particle_count)
    call run%state('nowhere', nowhere, used=0)
    call run%state('particles', particles, used=particle_count)
  end subroutine

  ! With no record, recall makes the state live. Its steps are skipped, and the sweep is made twice.
  subroutine a_state_may_grow()
    integer :: it, sweep
    particle_count = 0
    call run%start(nstep, revolver_stop_on_error, config=revolver_config(ram_checkpoints=3, reverse_sweeps=2), &
                   step=add_particle, arrays=name_particles)
    call run%begin()
    do it = 1, nstep
      call add_particle(it)
      call run%keep(it)
    end do
    do sweep = 1, 2
      do it = nstep, 1, -sweep
        call run%recall(it)
        call expect(particle_count == it .and. sum(particles(:, :it)) == it*(it + 1), 'the particles')
      end do
    end do
  end subroutine

  subroutine leap(it)
    integer, intent(in) :: it
    integer, pointer :: newest(:)
    older = it
    newest => older
    older => newer
    newer => newest
  end subroutine

  subroutine name_levels()
    call run%record('newer', newer)
    call run%record('older', older)
  end subroutine

  ! The reverse loop swaps the pointers too, so the latest address of a record says nothing of its name.
  subroutine swapped_records_are_found_or_refused()
    integer :: it
    buffers = 0
    newer => buffers(:, 1)
    older => buffers(:, 2)
    call run%start(nstep, revolver_stop_on_error, ram='1M', arrays=name_levels)
    do it = 1, nstep
      call leap(it)
      call run%keep(it)
    end do
    do it = nstep, 1, -1
      call run%recall(it)
      call leap(0)
      call expect(all(run%recorded(newer) == it), 'the newer level')
      call expect(all(run%recorded(older) == it - 1), 'the older level')
    end do

    call run%start(nstep, note, ram='1M')
    do it = 1, nstep
      call leap(it)
      call name_levels()
      call run%keep(it)
    end do
    call expect(all(run%recorded(older, 'newer', step=nstep) == nstep), 'a swapped record, by name')
    call expect(all(run%recorded(newer) == 0), 'zeros stand in')
    call expect_told(REVOLVER_ERROR_INVALID, 'give its name')
  end subroutine

  ! The forward loop of a store with two records, which are halves of `u`.
  subroutine keep_halves(u)
    integer, intent(out), target :: u(:)
    integer :: it
    call run%start(nstep, note, ram='1M')
    call run%record('top', u(:2))
    call run%record('bottom', u(3:))
    do it = 1, nstep
      u = it
      call run%keep(it)
    end do
    call run%recall(nstep)
  end subroutine

  subroutine wrong_questions_are_refused()
    integer, target :: u(4)
    call keep_halves(u)
    call expect(all(run%recorded(u(3:)) == nstep), 'one half')
    call expect(all(run%recorded(u) == 0), 'an array that holds two records')
    call expect_told(REVOLVER_ERROR_INVALID, 'or several')
    call keep_halves(u)
    call expect(all(run%recorded(u, 'middle') == 0), 'an unknown name')
    call expect_told(REVOLVER_ERROR_INVALID, 'no record is registered as "middle"')
    call keep_halves(u)
    call expect(all(run%recorded(u, 3) == 0), 'an unknown number')
    call expect_told(REVOLVER_ERROR_INVALID, 'of that number')
    call keep_halves(u)
    call expect(size(run%recorded([1.0], 'top')) == 1, 'another type')
    call expect_told(REVOLVER_ERROR_INVALID, 'the type and the rank')

    ! A record keeps the shape that it was stored with.
    call keep_halves(u)
    call run%record('top', u)
    call expect(size(run%recorded(u, 'top')) == 2, 'a record that was registered again')
    call expect_no_error('its shape')
  end subroutine

  subroutine recalling_step(it)
    integer, intent(in) :: it
    if (.not. run%first_pass) call run%recall(it)
  end subroutine

  subroutine wrong_calls_are_refused()
    type(revolver_loop) :: unstarted
    integer, allocatable, target :: late(:)
    integer, target :: time
    integer :: it
    time = 0
    call unstarted%record('time', time)
    call unstarted%keep(1)
    call unstarted%begin(it)
    call expect(it > nstep, 'a loop that has not started')
    call expect(unstarted%recorded(time, step=1) == 0, 'its record')
    call expect(unstarted%status == REVOLVER_ERROR_ORDER, 'its status')

    call run%start(nstep, note)
    call run%state('time', time)
    call expect_told(REVOLVER_ERROR_INVALID, 'step=')
    call run%turn(it)
    call expect(it == 0, 'no step is left after an error')

    call run%start(nstep, note, step=recalling_step)
    call expect(.not. run%next(it, time), 'the one loop with a step routine')
    call expect_told(REVOLVER_ERROR_INVALID, 'only keep and recall')

    call run%start(nstep, note, config=revolver_config(ram_checkpoints=2), step=recalling_step)
    call run%state('time', time)
    call run%begin()
    do it = 1, nstep
      call run%keep(it)
    end do
    call run%recall(1)
    call expect_told(REVOLVER_ERROR_ORDER, 'recall was called from the routine')

    call run%start(nstep, note, ram='1M')
    call run%record('time', time)
    call run%keep(0)
    call expect_told(REVOLVER_ERROR_INVALID, 'count from 1')

    call run%start(nstep, note, ram='1M')
    call run%record('time', time)
    call run%record('late', late)
    call run%keep(1)
    allocate (late(3), source=0)
    call run%record('late', late)
    call run%keep(2)
    call expect_told(REVOLVER_ERROR_INVALID, '"late"')

    call run%start(nstep, note)
    call run%set_steps(2_c_int64_t**40)
    call expect_told(REVOLVER_ERROR_INVALID, 'default integer')
    call run%free()
  end subroutine

  ! An array this large goes back to the system when it is freed.
  subroutine a_freed_array_is_refused(role)
    character(*), intent(in) :: role
    integer(c_int8_t), allocatable, target :: u(:), other(:)
    allocate (u(40*2**20), other(40*2**20))
    u(:) = 1
    call run%start(2, note, ram='200M', step=recalling_step)
    if (role == 'state') then
      call run%state('u', u)
      call run%begin()
    else
      call run%record('u', u)
    end if
    call run%keep(1)
    call move_alloc(other, u)
    call run%keep(2)
    call expect_told(REVOLVER_ERROR_INVALID, '"u" of the '//role//' has been freed')
    call run%free()
  end subroutine

  ! A component of each element is either recorded or refused, as the compiler allows.
  subroutine parts_of_elements_are_right_or_refused()
    type :: particle
      real :: mass, place, speed
    end type
    type(particle), target :: swarm(3)
    complex, target :: phasors(3)
    real, pointer :: places(:)
    integer :: form
    swarm = [particle(0, 1, 0), particle(0, 2, 0), particle(0, 3, 0)]
    phasors = [(0, 1), (0, 2), (0, 3)]
    places => swarm%place
    do form = 1, 3
      call run%start(1, note, ram='1M')
      if (form == 1) call run%record('part', swarm%place)
      if (form == 2) call run%record('part', places)
      if (form == 3) call run%record('part', phasors%im)
      call run%keep(1)
      if (run%status == REVOLVER_OK) then
        call expect(all(nint(run%recorded([0.0], step=1)) == [1, 2, 3]), 'the parts')
      else
        call expect_told(REVOLVER_ERROR_UNSUPPORTED, 'passes wrongly')
      end if
    end do
    call run%free()
  end subroutine
end module

program named_arrays
  use named_array_tests
  implicit none
  call all_types_are_recorded()
  call lists_are_built_at_run_time()
  call a_state_may_grow()
  call swapped_records_are_found_or_refused()
  call wrong_questions_are_refused()
  call wrong_calls_are_refused()
  call a_freed_array_is_refused('state')
  call a_freed_array_is_refused('record')
  call parts_of_elements_are_right_or_refused()
end program
