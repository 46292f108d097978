! Rounded records, and ranks that agree on their sizes.
module rounded
  use revolver
  use counter_state
  implicit none
  integer, parameter :: nt = 60, nz = 50, nx = 20, record_bytes = 4*nz*nx
  real(c_double), parameter :: tolerance = 1d-2

  ! Its state is the number of iterations done.
  type, extends(counter_t) :: app_t
    real(c_double) :: worst_error = 0
  contains
    procedure :: forward, reverse
  end type

  ! A mock of other ranks, whose items take `bytes`. It returns `code`.
  type, extends(revolver_ranks) :: ranks_t
    integer(c_int64_t) :: bytes = 0
    integer :: code = 0
  contains
    procedure :: max_over_ranks
  end type
contains
  function wave(it)
    integer(c_int64_t), intent(in) :: it
    real(c_float) :: wave(nz, nx)
    integer :: z, x
    wave = reshape([((sin(0.05*z + 0.03*x + real(it)), z=1, nz), x=1, nx)], [nz, nx])
  end function

  integer function forward(app, span)
    class(app_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real(c_float), pointer :: records(:, :, :)
    integer(c_int64_t) :: it
    call revolver_records(span, records, [nz, nx])
    do it = span%t_start + 1, span%t_end
      app%state = app%state + 1
      if (associated(records)) records(:, :, it) = wave(app%state)
    end do
    forward = 0
  end function

  integer function reverse(app, span)
    class(app_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real(c_float), pointer :: records(:, :, :)
    integer(c_int64_t) :: it
    call revolver_records(span, records, [nz, nx])
    do it = span%t_start + 1, span%t_end
      app%worst_error = max(app%worst_error, real(maxval(abs(records(:, :, it) - wave(it))), c_double))
    end do
    reverse = 0
  end function

  integer function max_over_ranks(ranks, value)
    class(ranks_t), intent(in) :: ranks
    integer(c_int64_t), intent(inout) :: value
    value = max(value, ranks%bytes)
    max_over_ranks = ranks%code
  end function
end module

program rounding
  use rounded
  implicit none
  type(app_t), target :: app
  type(ranks_t), target :: ranks
  type(revolver_config) :: config
  type(revolver_prediction) :: plan
  type(revolver_field) :: fields(1)
  type(revolver_stats) :: stats
  type(revolver_t) :: r

  config = revolver_config(steps=nt, state_bytes=record_bytes, record_bytes=record_bytes, ram_bytes=20*record_bytes, &
                           reverse_needs=REVOLVER_NEEDS_RECORDS, record_tolerance=tolerance)
  call check(revolver_new(config, r, app) == REVOLVER_ERROR_INVALID, 'a tolerance without fields')
  fields = revolver_field_of(0_c_size_t, 4, [nz, nx])
  call check(revolver_new(config, r, app, record_fields=fields) == 0, 'new')
  call run()
  call check(stats%forward_steps == nt, 'records that fit')

  config%lockstep = 1
  call check(revolver_predict(config, plan, record_fields=fields, ranks=ranks) == 0, 'predict with ranks')
  call check(revolver_new(config, r, app, record_fields=fields, ranks=ranks) == 0, 'new with ranks')
  call run()
  call check(stats%forward_steps == nt .and. plan%forward_steps == nt, 'ranks that are alike')

  ranks%bytes = 20*record_bytes
  call check(revolver_new(config, r, app, record_fields=fields, ranks=ranks) == 0, 'new beside a noisy rank')
  call run()
  call check(stats%forward_steps > nt, 'a rank whose data does not shrink')

  ranks%code = 7
  call check(revolver_new(config, r, app, record_fields=fields, ranks=ranks) == 0, 'new with failing ranks')
  call check(revolver_forward(r) == REVOLVER_ERROR_CALLBACK, 'their failure')
  call check(revolver_last_callback_code() == 7, 'its code')
  call revolver_free(r)
contains
  subroutine check(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (.not. condition) error stop what//': '//revolver_last_error()
  end subroutine

  subroutine run()
    app = app_t()
    call check(revolver_forward(r) == 0, 'forward')
    call check(revolver_reverse(r) == 0, 'reverse')
    call check(revolver_get_stats(r, stats) == 0, 'get_stats')
    call check(app%worst_error > 0 .and. app%worst_error <= tolerance, 'the bound')
    call revolver_free(r)
  end subroutine
end program
