! record_offset and a budget that is a share, as Fortran's arrays and texts give them.
program offset_and_share
  use revolver
  implicit none
  integer, parameter :: nt = 23, every = 4, offset = mod(nt - 1, every)

  call test_arrays_of_records()
  call test_a_loop()
contains
  subroutine check(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(4a)', 'failed: ', what, '; ', revolver_last_error()
    error stop 1
  end subroutine

  ! Each record is the number of its iteration, so they are nt, nt - every and so on.
  subroutine test_arrays_of_records()
    type(revolver_config) :: config
    type(revolver_prediction) :: plan
    type(revolver_action) :: action
    type(revolver_t) :: r
    real(c_double), pointer :: records(:, :)
    integer :: it, expected
    config = revolver_config(steps=nt, state_bytes=8, record_bytes=8, reverse_needs=REVOLVER_NEEDS_RECORDS, &
                             record_every=every, record_offset=offset)
    call check(revolver_parse_ram('25% ', config%ram_bytes, config%ram_share) == 0, 'parse_ram')
    call check(revolver_new(config, r) == 0, 'new')
    call check(revolver_get_prediction(r, plan) == 0, 'get_prediction')
    call check(plan%ram_budget_bytes > 0 .and. plan%forward_steps == nt, 'the plan of a share')
    expected = nt
    do
      call check(revolver_next(r, action) == 0, 'next')
      if (action%kind == REVOLVER_ACTION_DONE) exit
      call revolver_records(action%span, records, [1], every)
      if (.not. associated(records)) cycle
      if (action%kind == REVOLVER_ACTION_FORWARD) then
        do it = int(action%span%t_start) + 1, int(action%span%t_end), every
          records(1, (it - 1)/every + 1) = it
        end do
        cycle
      end if
      do it = ubound(records, 2), lbound(records, 2), -1
        call check(nint(records(1, it)) == expected, 'the rows of the records')
        expected = expected - every
      end do
    end do
    call check(expected == offset + 1 - every, 'the first record')
    call revolver_free(r)
  end subroutine

  subroutine test_a_loop()
    type(revolver_loop) :: run
    real(c_double) :: u(1)
    integer :: it, forward_steps
    u = 0
    forward_steps = 0
    call run%start(nt, revolver_stop_on_error, ram='10%', config=revolver_config(record_every=every, record_offset=offset))
    do while (run%next(it, u, record=u))
      if (run%reversing) then
        call check(run%has_record .eqv. mod(nt - it, every) == 0, 'which iterations have a record')
        if (run%has_record) call check(all(nint(run%recorded(u)) == it), 'a record')
      else
        u = u + 1
        forward_steps = forward_steps + 1
      end if
    end do
    call check(forward_steps == nt, 'a share holds all records')
  end subroutine
end program
