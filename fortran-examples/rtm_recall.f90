! 2-D reverse-time migration of one shot, with convolutional absorbing layers (CPML). Each of four twins writes the
! image to the file that it is given. rtm_plain.f90 stores every wavefield, and rtm_store.f90 has revolver store them.
! rtm_recall.f90 recomputes those that do not fit, and rtm_loop.f90 does so in one loop.
module migration
  use revolver
  implicit none
  integer, parameter :: nz = 80, nx = 120, nstep = 600, layer = 12, surface = 2
  integer, parameter :: lo = 1 - layer, mz = nz + layer, mx = nx + layer ! The grid with its layers.
  real, parameter :: courant = 0.4
  ! Two time levels of the source's wavefield, and the memory variables of its first and second derivatives.
  real, pointer, contiguous, dimension(:, :) :: p, p_past
  real, dimension(lo:mz, lo:mx), target :: m1 = 0, m2 = 0, m3 = 0, m4 = 0
  ! The same of the receivers' wavefield.
  real, pointer, contiguous, dimension(:, :) :: q, q_past
  real, dimension(lo:mz, lo:mx) :: n1 = 0, n2 = 0, n3 = 0, n4 = 0
  real :: image(nz, nx) = 0
  type(revolver_loop) :: run
  real :: decay_z(2*lo:2*mz), decay_x(2*lo:2*mx) ! At whole and half cells.

contains
  subroutine name_arrays()
    call run%state('p', p)
    call run%state('p_past', p_past)
    call run%state('m1', m1)
    call run%state('m2', m2)
    call run%state('m3', m3)
    call run%state('m4', m4)
    call run%record('p', p(1:nz, 1:nx))
  end subroutine

  subroutine step(it)
    integer, intent(in) :: it
    call propagate(p, p_past, m1, m2, m3, m4)
    p(surface, nx/2) = p(surface, nx/2) + ricker(real(it))
  end subroutine

  real function ricker(time)
    real, intent(in) :: time
    real :: phase
    phase = min(0.006*(time - 50)**2, 80.0)
    ricker = (1 - 2*phase)*exp(-phase)
  end function

  ! Inside a layer, a derivative is convolved in time through its memory variable.
  elemental subroutine absorb(derivative, memory, decay)
    real, intent(inout) :: derivative, memory
    real, intent(in) :: decay
    memory = decay*memory + (decay - 1)*derivative
    derivative = derivative + memory
  end subroutine

  ! Writes the next time level over the older one, and swaps the two.
  subroutine propagate(u, u_past, memory_z, memory_x, memory_zz, memory_xx)
    real, pointer, contiguous, intent(inout) :: u(:, :), u_past(:, :)
    real, dimension(lo:mz, lo:mx), intent(inout) :: memory_z, memory_x, memory_zz, memory_xx
    real, pointer, contiguous :: next(:, :)
    real :: dz(lo:mz, lo:mx), dx(lo:mz, lo:mx), dzz, dxx
    integer :: z, x
    do concurrent(x=lo:mx - 1, z=lo:mz - 1)
      dz(z, x) = u(z + 1, x) - u(z, x)
      dx(z, x) = u(z, x + 1) - u(z, x)
      call absorb(dz(z, x), memory_z(z, x), decay_z(2*z + 1))
      call absorb(dx(z, x), memory_x(z, x), decay_x(2*x + 1))
    end do
    next => u_past
    do x = lo + 1, mx - 1
      do z = lo + 1, mz - 1
        dzz = dz(z, x) - dz(z - 1, x)
        dxx = dx(z, x) - dx(z, x - 1)
        call absorb(dzz, memory_zz(z, x), decay_z(2*z))
        call absorb(dxx, memory_xx(z, x), decay_x(2*x))
        next(z, x) = 2*u(z, x) - next(z, x) + courant**2*(dzz + dxx)
      end do
    end do
    u_past => u
    u => next
  end subroutine

  ! Takes the receivers' wavefield one step back, and correlates it with the source's. The traces are the echo of a flat
  ! reflector 40 cells down.
  subroutine migrate(it, source)
    integer, intent(in) :: it
    real, intent(in) :: source(nz, nx)
    integer :: x
    call propagate(q, q_past, n1, n2, n3, n4)
    do x = 1, nx
      q(surface, x) = q(surface, x) + ricker(it - hypot(real(x - nx/2), 2*40.0)/courant)
    end do
    image = image + source*q(1:nz, 1:nx)
  end subroutine
end module

program rtm
  use migration
  implicit none
  character(4096) :: path = 'image.bin'
  integer :: it, i, file

  allocate (p(lo:mz, lo:mx), p_past(lo:mz, lo:mx), q(lo:mz, lo:mx), q_past(lo:mz, lo:mx), source=0.0)
  decay_z = [(exp(-0.4*(max(2 - i, i - 2*nz, 0)/(2.0*layer))**2), i=2*lo, 2*mz)]
  decay_x = [(exp(-0.4*(max(2 - i, i - 2*nx, 0)/(2.0*layer))**2), i=2*lo, 2*mx)]

  call run%start(nstep, revolver_stop_on_error, ram='4M', step=step, arrays=name_arrays)
  call run%begin()
  do it = 1, nstep
    call step(it)
    if (mod(it, 200) == 0) print '(a, i0, a, i0)', 'step ', it, ' of ', nstep
    call run%keep(it)
  end do
  do it = nstep, 1, -1
    call migrate(it, run%recorded(p, step=it))
  end do

  if (command_argument_count() > 0) call get_command_argument(1, path)
  open (newunit=file, file=path, access='stream', status='replace')
  write (file) image
  close (file)
  call run%free()
end program
