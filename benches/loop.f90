! The one loop, and keep and recall, beside hand-written callbacks that copy their records. All run the same 2-D RTM,
! with four memory variables and a cropped record, on the same plan and in turns.
module loop_bench
  use revolver
  implicit none
  integer, parameter :: nstep = 300, layer = 10

  type :: wave_t
    real, allocatable, dimension(:, :) :: p, p_past, m1, m2, m3, m4
  end type

  type, extends(revolver_application) :: shot_t
    integer :: n
    type(wave_t) :: source, adjoint
    real, allocatable :: image(:, :)
  contains
    procedure :: save, load, forward, reverse
  end type

  ! The routines of keep and recall take no context, so they find these here.
  type(shot_t), pointer :: current_shot => null()
  type(revolver_loop) :: two_loops

contains

  ! The arrays stay where they are, so that both sides find them at the same addresses.
  subroutine start_shot(shot)
    type(shot_t), intent(inout) :: shot
    call start_wave(shot%source, shot%n)
    call start_wave(shot%adjoint, shot%n)
    if (.not. allocated(shot%image)) allocate (shot%image(shot%n - 2*layer, shot%n - 2*layer))
    shot%image = 0
  end subroutine

  subroutine start_wave(wave, n)
    type(wave_t), intent(inout) :: wave
    integer, intent(in) :: n
    if (.not. allocated(wave%p)) then
      allocate (wave%p(n, n), wave%p_past(n, n), wave%m1(n, n), wave%m2(n, n), wave%m3(n, n), wave%m4(n, n))
    end if
    ! No value is 0, so that no denormal numbers arise ahead of the wave.
    wave%p = 1
    wave%p_past = 1
    wave%m1 = 1
    wave%m2 = 1
    wave%m3 = 1
    wave%m4 = 1
  end subroutine

  subroutine stencil(n, p, next, m1, m2, m3, m4)
    integer, intent(in) :: n
    real, intent(in) :: p(n, n)
    real, dimension(n, n), intent(inout) :: next, m1, m2, m3, m4
    integer :: z, x
    do x = 2, n - 1
      do z = 2, n - 1
        m1(z, x) = 0.5*m1(z, x) + p(z + 1, x)
        m2(z, x) = 0.5*m2(z, x) + p(z, x + 1)
        m3(z, x) = 0.5*m3(z, x) + p(z - 1, x)
        m4(z, x) = 0.5*m4(z, x) + p(z, x - 1)
        next(z, x) = 1.2*p(z, x) - next(z, x) + 0.2*(p(z + 1, x) + p(z - 1, x) + p(z, x + 1) + p(z, x - 1)) &
                     + 1e-4*(m1(z, x) + m2(z, x) - m3(z, x) - m4(z, x))
      end do
    end do
  end subroutine

  subroutine propagate(wave, n, it)
    type(wave_t), intent(inout) :: wave
    integer, intent(in) :: n, it
    real, allocatable :: next(:, :)
    call move_alloc(wave%p_past, next)
    call stencil(n, wave%p, next, wave%m1, wave%m2, wave%m3, wave%m4)
    next(n/2, n/2) = next(n/2, n/2) + merge(1, -1, mod(it, 20) < 10)
    call move_alloc(wave%p, wave%p_past)
    call move_alloc(next, wave%p)
  end subroutine

  subroutine migrate(shot, it, source)
    class(shot_t), intent(inout) :: shot
    integer, intent(in) :: it
    real, intent(in) :: source(shot%n - 2*layer, shot%n - 2*layer)
    call propagate(shot%adjoint, shot%n, it)
    shot%image(:, :) = shot%image + source*shot%adjoint%p(layer + 1:shot%n - layer, layer + 1:shot%n - layer)
  end subroutine

  integer function save(app, state)
    class(shot_t), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    call state%put(app%source%p)
    call state%put(app%source%p_past)
    call state%put(app%source%m1)
    call state%put(app%source%m2)
    call state%put(app%source%m3)
    call state%put(app%source%m4)
    save = 0
  end function

  integer function load(app, state)
    class(shot_t), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    call state%get(app%source%p)
    call state%get(app%source%p_past)
    call state%get(app%source%m1)
    call state%get(app%source%m2)
    call state%get(app%source%m3)
    call state%get(app%source%m4)
    load = 0
  end function

  subroutine crop(n, p, record)
    integer, intent(in) :: n
    real, intent(in) :: p(n, n)
    real, intent(out) :: record(n - 2*layer, n - 2*layer)
    record = p(layer + 1:n - layer, layer + 1:n - layer)
  end subroutine

  integer function forward(app, span)
    class(shot_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real, pointer :: records(:, :, :)
    integer :: it
    call revolver_records(span, records, shape(app%image))
    do it = int(span%t_start) + 1, int(span%t_end)
      call propagate(app%source, app%n, it)
      if (associated(records)) call crop(app%n, app%source%p, records(:, :, it))
    end do
    forward = 0
  end function

  integer function reverse(app, span)
    class(shot_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real, pointer :: records(:, :, :)
    integer :: it
    call revolver_records(span, records, shape(app%image))
    do it = int(span%t_end), int(span%t_start) + 1, -1
      call migrate(app, it, records(:, :, it))
    end do
    reverse = 0
  end function

  real(c_double) function now()
    integer(c_int64_t) :: ticks, rate
    call system_clock(ticks, rate)
    now = real(ticks, c_double)/real(rate, c_double)
  end function

  subroutine check(status)
    integer, intent(in) :: status
    call revolver_stop_on_error(status, revolver_last_error())
  end subroutine

  real(c_double) function time_callbacks(shot, handle) result(seconds)
    type(shot_t), intent(inout), target :: shot
    type(revolver_t), intent(in) :: handle
    call start_shot(shot)
    seconds = now()
    call check(revolver_reset(handle))
    call check(revolver_forward(handle))
    call check(revolver_reverse(handle))
    seconds = now() - seconds
  end function

  real(c_double) function time_loop(shot, run) result(seconds)
    type(shot_t), intent(inout), target :: shot
    type(revolver_loop), intent(inout) :: run
    integer :: it
    call start_shot(shot)
    seconds = now()
    call run%reset()
    associate (s => shot%source, last => shot%n - layer)
      do while (run%next(it, s%p, s%p_past, s%m1, s%m2, s%m3, s%m4, record=s%p(layer + 1:last, layer + 1:last)))
        if (run%reversing) then
          call migrate(shot, it, run%recorded(s%p))
        else
          call propagate(s, shot%n, it)
        end if
      end do
    end associate
    seconds = now() - seconds
  end function

  subroutine step(it)
    integer, intent(in) :: it
    call propagate(current_shot%source, current_shot%n, it)
  end subroutine

  subroutine name_arrays()
    type(wave_t), pointer :: s
    integer :: last
    s => current_shot%source
    last = current_shot%n - layer
    call two_loops%state('p', s%p)
    call two_loops%state('p_past', s%p_past)
    call two_loops%state('m1', s%m1)
    call two_loops%state('m2', s%m2)
    call two_loops%state('m3', s%m3)
    call two_loops%state('m4', s%m4)
    call two_loops%record('p', s%p(layer + 1:last, layer + 1:last))
  end subroutine

  real(c_double) function time_keep_and_recall(shot) result(seconds)
    type(shot_t), intent(inout), target :: shot
    integer :: it
    call start_shot(shot)
    current_shot => shot
    seconds = now()
    call two_loops%reset()
    call two_loops%begin()
    do it = 1, nstep
      call step(it)
      call two_loops%keep(it)
    end do
    do it = nstep, 1, -1
      call two_loops%recall(it)
      call migrate(shot, it, two_loops%recorded(shot%source%p))
    end do
    seconds = now() - seconds
  end function

  subroutine expect_image(shot, expected)
    type(shot_t), intent(in) :: shot
    real, intent(in) :: expected(:, :)
    if (any(transfer(expected, [0]) /= transfer(shot%image, [0]))) error stop 'the images differ'
  end subroutine

  real(c_double) function median(values)
    real(c_double), intent(in) :: values(:)
    integer :: i
    median = minval(values, mask=[(2*count(values <= values(i)) > size(values), i=1, size(values))])
  end function

  subroutine compare(n, rounds)
    integer, intent(in) :: n, rounds
    type(shot_t), target :: shot
    type(revolver_config) :: config
    type(revolver_t) :: handle
    type(revolver_loop) :: run
    real(c_double) :: seconds(0:rounds), of_loop(0:rounds), of_keep(0:rounds)
    real, allocatable :: expected(:, :)
    integer :: round
    shot%n = n
    config = revolver_config(steps=nstep, ram_checkpoints=12)
    call run%start(nstep, revolver_stop_on_error, config=config)
    call two_loops%start(nstep, revolver_stop_on_error, config=config, step=step, arrays=name_arrays)
    config%state_bytes = 6*4*int(n, c_size_t)**2
    config%record_bytes = 4*int(n - 2*layer, c_size_t)**2
    config%reverse_needs = REVOLVER_NEEDS_RECORDS
    call check(revolver_new(config, handle, shot))
    allocate (expected(n - 2*layer, n - 2*layer))
    ! Round 0 touches the memory.
    do round = 0, rounds
      seconds(round) = time_callbacks(shot, handle)
      expected(:, :) = shot%image
      of_loop(round) = time_loop(shot, run)
      call expect_image(shot, expected)
      of_keep(round) = time_keep_and_recall(shot)
      call expect_image(shot, expected)
    end do
    call revolver_free(handle)
    call two_loops%free()
    print '(a, i4, a, f9.3, 3(a, f5.3))', 'Fortran, ', n, '^2 points: callbacks ', 1e3*median(seconds(1:)), &
      ' ms, loop/callbacks ', median(of_loop(1:)/seconds(1:)), ', keep/callbacks ', median(of_keep(1:)/seconds(1:)), &
      ', keep/loop ', median(of_keep(1:)/of_loop(1:))
  end subroutine
end module

program loop
  use loop_bench
  implicit none
  call compare(50, 301)
  call compare(100, 101)
  call compare(300, 21)
  call compare(1000, 5)
end program
