! Shapes and byte counts that do not match the config are errors that give the sizes, and harmless ones still work.
module sized
  use revolver
  use counter_state
  implicit none
  integer, parameter :: nt = 40, nz = 30, nx = 20, record_bytes = 4*nz*nx

  ! The record of iteration `it` holds `it` throughout.
  type, extends(counter_t) :: app_t
    integer :: forward_shape(2) = [nz, nx]
    integer :: reverse_shape(2) = [nz, nx]
    ! What save puts, in values of 8 bytes. Only the first is real memory, and no other may be touched.
    integer(c_int64_t) :: saved_values = 1
    integer :: right_records = 0
    ! Whether the state depends on `steps_run`, which save leaves out.
    logical :: forgetful = .false.
    integer :: steps_run = 0
  contains
    procedure :: save, forward, reverse
  end type

contains

  integer function save(app, state)
    class(app_t), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    integer(c_int64_t), target :: first
    integer(c_int64_t), pointer :: values(:)
    type(c_ptr) :: address
    first = app%state
    address = c_loc(first)
    call c_f_pointer(address, values, [app%saved_values])
    call state%put(values)
    save = 0
  end function

  integer function forward(app, span)
    class(app_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real(c_float), pointer :: records(:, :, :)
    integer(c_int64_t) :: it
    call revolver_records(span, records, app%forward_shape)
    do it = span%t_start + 1, span%t_end
      app%steps_run = app%steps_run + 1
      app%state = app%state + 1
      if (app%forgetful) app%state = app%steps_run
      if (associated(records)) records(:, :, it) = real(app%state, c_float)
    end do
    forward = 0
  end function

  integer function reverse(app, span)
    class(app_t), intent(inout) :: app
    type(revolver_span), intent(inout) :: span
    real(c_float), pointer :: records(:, :, :)
    integer(c_int64_t) :: it
    call revolver_records(span, records, app%reverse_shape)
    do it = span%t_end, span%t_start + 1, -1
      if (all(nint(records(:, :, it)) == it)) app%right_records = app%right_records + 1
    end do
    reverse = 0
  end function
end module

program sizes
  use sized
  implicit none
  integer, parameter :: CALLBACKS = 1, PIPELINE = 2, OWN_LOOP = 3
  type(revolver_config) :: base, config
  integer :: style

  base = revolver_config(steps=nt, state_bytes=8, record_bytes=record_bytes, reverse_needs=REVOLVER_NEEDS_RECORDS, &
                         ram_bytes=12*record_bytes)
  if (command_argument_count() > 0) then
    call start_without_the_contract()
    stop
  end if
  call expect_a_notice_of_null_records()

  do style = CALLBACKS, OWN_LOOP
    call expect_success(base, app_t())
    call expect_error(base, app_t(forward_shape=[10*nz, nx]), &
                      'shape [300, 20] of 4-byte values, which makes 24000 bytes, and record_bytes is 2400')
    call expect_error(base, app_t(reverse_shape=[nz, nx + 1]), 'makes 2520 bytes, and record_bytes is 2400')
    call expect_error(base, app_t(forward_shape=[-nz, nx]), 'shape [-30, 20]')

    ! Padded records are harmless, as long as both sides agree on where they lie.
    call expect_success(base, app_t(forward_shape=[nz - 1, nx], reverse_shape=[nx, nz - 1]))
    call expect_error(base, app_t(reverse_shape=[nz - 1, nx]), 'makes 2320 bytes, and record_bytes is 2400')
    call expect_error(base, app_t(forward_shape=[nz - 1, nx]), 'forward wrote these records with another')

    config = base
    config%record_every = 4
    call expect_error(config, app_t(), 'every is 1, and must be record_every, which is 4')

    call expect_error(base, app_t(saved_values=2), 'its arrays take 16 bytes, and the buffer has 8; raise')
    if (index(revolver_last_error(), 'overflow') > 0) error stop 'a small count is taken for an overflow'

    ! In 32 bits, these sizes come to the config's.
    call expect_error(base, app_t(saved_values=2**29 + 1), &
                      '4294967304 bytes, and the buffer has 8; raise state_bytes or data_bytes. That looks like an overflow')
    call expect_error(base, app_t(forward_shape=[2**27 + 75, 8]), '4294969696 bytes, and record_bytes is 2400')
    if (index(revolver_last_error(), 'looks like an overflow') == 0) error stop revolver_last_error()
    config = base
    config%state_bytes = -1294967296
    call expect_error(config, app_t(), '3000000000 bytes becomes when it overflows')

    config = base
    config%state_bytes = 16
    config%verify = 1
    if (style == PIPELINE) cycle
    call expect_success(config, app_t())
    call expect_error(config, app_t(forgetful=.true.), 'save wrote only 8 bytes, and state_bytes is 16')
  end do

contains

  subroutine start_without_the_contract()
    type(revolver_t) :: r
    if (revolver_new(revolver_config(steps=nt, state_bytes=8, record_bytes=record_bytes, verify=1), r) /= REVOLVER_OK) then
      error stop revolver_last_error()
    end if
    call revolver_free(r)
  end subroutine

  ! The notice goes to standard error, so this program runs itself to read it.
  subroutine expect_a_notice_of_null_records()
    character(4096) :: program
    integer :: exit_status
    call get_command_argument(0, program)
    exit_status = -1
    call execute_command_line('"'//trim(program)//'" notice 2>&1 | grep -q "record_bytes is 2400.*will be null"', &
                              exitstat=exit_status)
    if (exit_status /= 0) error stop 'verify does not say that the records will be null'
  end subroutine

  subroutine expect_success(config, start)
    type(revolver_config), intent(in) :: config
    type(app_t), intent(in) :: start
    type(app_t), target :: app
    app = start
    if (run(config, app) /= REVOLVER_OK) error stop revolver_last_error()
    if (app%right_records /= nt) error stop 'some records are wrong'
  end subroutine

  subroutine expect_error(config, start, words)
    type(revolver_config), intent(in) :: config
    type(app_t), intent(in) :: start
    character(*), intent(in) :: words
    type(app_t), target :: app
    app = start
    if (run(config, app) == REVOLVER_OK) error stop 'no error says: '//words
    if (index(revolver_last_error(), words) == 0) error stop revolver_last_error()//' does not say: '//words
  end subroutine

  integer function run(given, app) result(status)
    type(revolver_config), intent(in) :: given
    type(app_t), intent(inout), target :: app
    type(revolver_config) :: config
    type(revolver_t) :: r
    config = given
    if (style == PIPELINE) config%pipeline = 1
    if (style == OWN_LOOP) then
      status = revolver_new(config, r)
      if (status == REVOLVER_OK) status = own_loop_status(r, app)
    else
      status = revolver_new(config, r, app)
      if (status == REVOLVER_OK) status = revolver_forward(r)
      if (status == REVOLVER_OK) status = revolver_reverse(r)
    end if
    call revolver_free(r)
  end function

  integer function own_loop_status(r, app) result(status)
    type(revolver_t), intent(in) :: r
    type(app_t), intent(inout) :: app
    type(revolver_action) :: action
    type(revolver_buffer) :: state
    do
      status = revolver_next(r, action, state)
      if (status /= REVOLVER_OK .or. action%kind == REVOLVER_ACTION_DONE) return
      select case (action%kind)
      case (REVOLVER_ACTION_SAVE)
        status = app%save(state)
      case (REVOLVER_ACTION_LOAD)
        status = app%load(state)
      case (REVOLVER_ACTION_FORWARD)
        status = app%forward(action%span)
      case (REVOLVER_ACTION_REVERSE)
        status = app%reverse(action%span)
      end select
    end do
  end function
end program
