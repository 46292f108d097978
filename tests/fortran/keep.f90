! Keep and recall, in a program with separate forward and adjoint routines: swaps, settings, shots, jobs and resuming.
module two_loops
  use revolver
  use loop_checks
  implicit none
  character(*), parameter :: FOLDER = 'f-keep-folder'

  ! How a step makes the new time level the current one.
  integer, parameter :: BY_COPY = 1, BY_POINTER = 2, BY_MOVE_ALLOC = 3, BY_REALLOCATION = 4
  ! When the program registers its arrays.
  integer, parameter :: ONCE = 1, AFTER_EACH_STEP = 2, WHEN_ASKED = 3

  type :: trial_t
    integer :: nstep = 60, nz = 9, nx = 8
    integer :: rotation = BY_COPY, registration = ONCE
    logical :: has_state = .true., has_data = .false., forgets_time = .false.
    ! The job is suspended before this many steps of either loop have begun.
    integer :: stop_at = 0
    integer :: every = 1, offset = 0
  end type

  type :: levels_t
    real, allocatable :: now(:, :), past(:, :)
  end type

  type(trial_t) :: trial
  type(revolver_loop) :: run
  type(levels_t), target :: levels
  real, pointer :: u(:, :), u_past(:, :)
  real(c_double), target :: time
  real, allocatable, target :: traces(:), image(:, :)
  real, allocatable :: expected(:, :)
  ! The steps that `step` has run, and those that the two loops have begun.
  integer :: steps_run, loop_steps

contains

  subroutine start_fields()
    if (allocated(image)) deallocate (levels%now, levels%past, traces, image)
    allocate (levels%now(0:trial%nz + 1, trial%nx), levels%past(0:trial%nz + 1, trial%nx), source=0.0)
    allocate (traces(trial%nstep), image(trial%nz, trial%nx), source=0.0)
    u => levels%now
    u_past => levels%past
    time = 0
    steps_run = 0
    loop_steps = 0
  end subroutine

  subroutine advance(it)
    integer, intent(in) :: it
    real, allocatable :: spare(:, :)
    real, pointer :: newest(:, :)
    integer :: z, x
    time = time + 0.125
    do concurrent(z=0:trial%nz + 1, x=1:trial%nx)
      u_past(z, x) = sin(u(z, x) - 0.5*u_past(z, x) + z*x + real(time) + it)
    end do
    select case (trial%rotation)
    case (BY_POINTER)
      newest => u_past
      u_past => u
      u => newest
      return
    case (BY_COPY)
      allocate (spare, source=levels%past)
      levels%past(:, :) = levels%now
      levels%now(:, :) = spare
    case (BY_MOVE_ALLOC)
      call move_alloc(levels%past, spare)
      call move_alloc(levels%now, levels%past)
      call move_alloc(spare, levels%now)
    case (BY_REALLOCATION)
      allocate (spare, source=levels%past)
      call move_alloc(levels%now, levels%past)
      call move_alloc(spare, levels%now)
    end select
    u => levels%now
    u_past => levels%past
  end subroutine

  subroutine correlate(it, source)
    integer, intent(in) :: it
    real, intent(in) :: source(:, :)
    image(:, :) = 0.5*image + source*traces(it)
  end subroutine

  ! Makes this the current trial, and finds its image by storing everything.
  subroutine choose(chosen)
    type(trial_t), intent(in) :: chosen
    real :: history(chosen%nz, chosen%nx, chosen%nstep)
    integer :: it
    trial = chosen
    call start_fields()
    do it = 1, trial%nstep
      call advance(it)
      traces(it) = u(1, 1)
      history(:, :, it) = u(1:trial%nz, :)
    end do
    do it = trial%nstep, trial%offset + 1, -1
      if (mod(it - 1 - trial%offset, trial%every) == 0) call correlate(it, history(:, :, it))
    end do
    expected = image
    call start_fields()
  end subroutine

  subroutine name_arrays()
    call run%record('u', u(1:trial%nz, :))
    if (trial%has_state) then
      call run%state('u', u)
      call run%state('u_past', u_past)
      if (.not. trial%forgets_time) call run%state('time', time)
    end if
    if (trial%has_data) then
      call run%data('traces', traces)
      call run%data('image', image)
    end if
  end subroutine

  subroutine step(it)
    integer, intent(in) :: it
    call advance(it)
    steps_run = steps_run + 1
    if (run%first_pass) traces(it) = traces(it) + u(1, 1)
    if (trial%registration == AFTER_EACH_STEP) call name_arrays()
    call run%keep(it)
  end subroutine

  subroutine start_run(config, run_dir, disk_dir)
    type(revolver_config), intent(in) :: config
    character(*), intent(in), optional :: run_dir, disk_dir
    type(revolver_config) :: settings
    settings = config
    settings%record_every = trial%every
    settings%record_offset = trial%offset
    if (trial%registration == WHEN_ASKED) then
      call run%start(trial%nstep, note, config=settings, run_dir=run_dir, disk_dir=disk_dir, step=step, &
                     arrays=name_arrays)
    else
      call run%start(trial%nstep, note, config=settings, run_dir=run_dir, disk_dir=disk_dir, step=step)
      call name_arrays()
    end if
  end subroutine

  subroutine count_step()
    loop_steps = loop_steps + 1
    if (loop_steps == trial%stop_at) call run%suspend()
  end subroutine

  subroutine forward()
    integer :: it, first
    first = 1
    if (trial%has_state) call run%begin(first)
    do it = first, trial%nstep
      call count_step()
      call step(it)
      if (run%status /= REVOLVER_OK) return
    end do
  end subroutine

  subroutine adjoint()
    integer :: it, last
    last = trial%nstep
    if (trial%has_data) call run%turn(last)
    do it = last, 1, -1
      call count_step()
      call run%recall(it)
      if (run%has_record) call correlate(it, run%recorded(u))
    end do
  end subroutine

  subroutine expect_image(what)
    character(*), intent(in) :: what
    call expect_no_error(what)
    call expect(same(image, expected), 'the image of '//what)
  end subroutine

  ! With a state, the budget makes the shot recompute. Without one, it holds every record.
  subroutine run_shot(verify)
    integer, intent(in) :: verify
    if (trial%has_state) then
      call start_run(revolver_config(ram_checkpoints=4, verify=verify))
    else
      call start_run(revolver_config(ram_bytes=2**20))
    end if
    call forward()
    call adjoint()
    call run%free()
  end subroutine

  subroutine moved_arrays_are_followed(has_state)
    logical, intent(in) :: has_state
    integer :: rotation, registration, every
    do rotation = BY_COPY, BY_REALLOCATION
      do registration = merge(ONCE, AFTER_EACH_STEP, rotation == BY_COPY), WHEN_ASKED
        do every = 1, 4, 3
          call choose(trial_t(rotation=rotation, registration=registration, has_state=has_state, every=every))
          call run_shot(verify=merge(1, 0, every == 1 .and. rotation == BY_POINTER))
          call expect_image('arrays that move')
          call expect(steps_run > trial%nstep .eqv. has_state, 'only a state is recomputed')
        end do
      end do
    end do
  end subroutine

  subroutine swaps_that_are_not_registered_are_refused(has_state)
    logical, intent(in) :: has_state
    integer :: rotation
    do rotation = BY_POINTER, BY_MOVE_ALLOC
      call choose(trial_t(rotation=rotation, has_state=has_state))
      call run_shot(verify=0)
      call expect_told(REVOLVER_ERROR_INVALID, 'swapped')
    end do
  end subroutine

  ! These records are counted from the last step, as SPECFEM's are.
  subroutine records_start_at_the_offset(has_state)
    logical, intent(in) :: has_state
    call choose(trial_t(nstep=63, every=4, offset=2, has_state=has_state, rotation=BY_POINTER, registration=WHEN_ASKED))
    call run_shot(verify=0)
    call expect_image('an offset')
  end subroutine

  subroutine shots_differ_in_shape_and_length(has_state, registration)
    logical, intent(in) :: has_state
    integer, intent(in) :: registration
    integer :: shot
    do shot = 1, 3
      call choose(trial_t(nstep=20 + 25*mod(shot, 3), nz=4*shot, nx=9 - shot, has_state=has_state, &
                          registration=registration))
      if (shot == 1) then
        call start_run(revolver_config(ram_bytes=merge(2**13, 2**20, has_state)))
      else
        call run%reset()
        call run%set_steps(trial%nstep)
        if (registration == ONCE) call name_arrays()
      end if
      call forward()
      call adjoint()
      call expect_image('a later shot')
    end do
    call run%free()
  end subroutine

  ! The adjoint job has nothing of the forward job but its folder and its traces, and may be run again.
  subroutine one_job_hands_over_to_another(has_state)
    logical, intent(in) :: has_state
    type(revolver_config) :: config
    real :: recorded_traces(60)
    integer :: attempt
    config = revolver_config(ram_bytes=merge(2**13, 2**20, has_state))
    call make_empty_folder(FOLDER)
    call choose(trial_t(rotation=BY_MOVE_ALLOC, registration=WHEN_ASKED, has_state=has_state))
    call start_run(config, run_dir=FOLDER)
    call forward()
    call run%hand_over()
    call run%free()
    recorded_traces = traces
    do attempt = 1, 2
      call start_fields()
      traces(:) = recorded_traces
      call start_run(config, run_dir=FOLDER)
      call adjoint()
      call run%free()
      call expect_image('an adjoint job')
      call expect(has_state .or. steps_run == 0, 'a store runs no step')
    end do
    call remove_folder(FOLDER)
  end subroutine

  subroutine a_suspended_job_resumes(stop_at)
    integer, intent(in) :: stop_at
    integer :: job
    call make_empty_folder(FOLDER)
    do job = 1, 2
      call choose(trial_t(rotation=BY_POINTER, registration=WHEN_ASKED, has_data=.true., &
                          stop_at=merge(stop_at, 0, job == 1)))
      call start_run(revolver_config(ram_checkpoints=4, commit_every=5), run_dir=FOLDER)
      call forward()
      call adjoint()
      call run%free()
      if (job == 1) call expect_told(REVOLVER_SUSPENDED, 'suspended')
    end do
    call expect_image('a resumed job')
    call expect(loop_steps <= 2*trial%nstep - stop_at + 5, 'it goes on from where it was')
    call remove_folder(FOLDER)
  end subroutine

  subroutine settings_apply()
    type(revolver_stats) :: stats
    call choose(trial_t(nz=64, nx=64, has_state=.false.))
    call start_run(revolver_config(ram_bytes=2**18, disk_bytes=2**21, record_tolerance=1d-3), disk_dir='.')
    call forward()
    call adjoint()
    stats = run%stats()
    call expect_no_error('rounded records on disk')
    call expect(.not. same(image, expected) .and. maxval(abs(image - expected)) < 0.005, 'their image')
    call expect(stats%disk_reads > 0, 'their use of the disk')

    call choose(trial_t(rotation=BY_POINTER, registration=WHEN_ASKED))
    call run%start(REVOLVER_STEPS_UNKNOWN, note, ram='8k', step=step, arrays=name_arrays)
    call run%calibrate()
    call forward()
    call adjoint()
    call expect_image('a calibrated run of unknown length')

    call choose(trial_t(has_state=.false., registration=WHEN_ASKED))
    call run%start(trial%nstep, note, ram='1%', arrays=name_arrays)
    call forward()
    call adjoint()
    call expect_image('a share of the memory')
    call run%free()
  end subroutine

  subroutine verify_names_the_array()
    call choose(trial_t(forgets_time=.true.))
    call run_shot(verify=1)
    call expect(index(told_message, 'step 1 ') > 0, 'the step of: '//trim(told_message))
    call expect_told(REVOLVER_ERROR_MISMATCH, 'u(1, 1)')
  end subroutine
end module

program keep
  use two_loops
  implicit none
  integer :: kind
  do kind = 1, 2
    associate (has_state => kind == 2)
      call moved_arrays_are_followed(has_state)
      call swaps_that_are_not_registered_are_refused(has_state)
      call records_start_at_the_offset(has_state)
      call shots_differ_in_shape_and_length(has_state, ONCE)
      call shots_differ_in_shape_and_length(has_state, WHEN_ASKED)
      call one_job_hands_over_to_another(has_state)
    end associate
  end do
  call a_suspended_job_resumes(stop_at=23)
  call a_suspended_job_resumes(stop_at=61)
  call a_suspended_job_resumes(stop_at=90)
  call settings_apply()
  call verify_names_the_array()
end program
