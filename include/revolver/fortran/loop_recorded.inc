! How `recorded` of revolver_loop finds an array of the record.

  ! The address and the lengths of the array that `recorded` is asked for, if it has the type and the rank of `mold`.
  ! Otherwise the loop fails, and they are those of zeros.
  recursive type(c_ptr) function record_address(run, mold, lengths, step, which, name) result(address)
    class(revolver_loop), intent(inout), target :: run
    class(*), intent(in), target :: mold(..)
    integer(c_int64_t), intent(out) :: lengths(:)
    integer, intent(in), optional :: step, which
    character(*), intent(in), optional :: name
    type(revolver_array) :: wanted, record
    integer :: number
    call describe(mold, REVOLVER_ROLE_RECORD, wanted)
    ! This may be the first call of an adjoint job.
    if (run%is_ready) call follow_arrays(run, ALL_ROLES)
    ! The array is chosen first, since recomputed steps may swap what `mold` came from.
    record = wanted
    if (run%records%count > 0 .or. present(name)) then
      number = registered_record(run, wanted, which, name)
      if (number > 0) record = run%records%entries(number)%array
    else
      number = listed_record(run, wanted, which, record)
    end if
    if (present(step)) then
      if (.not. (run%reversing .and. run%it == step)) call run%recall(step)
    end if

    if (is_absent(record) .and. wanted%rank > 0) then
      lengths = 0
    else if (is_absent(record)) then
      call fail(run, REVOLVER_ERROR_INVALID, 'recorded was asked for a single value of a record that is not allocated')
    else if (is_alike(wanted, record)) then
      lengths = record%shape(size(lengths):1:-1)
    else
      call fail(run, REVOLVER_ERROR_INVALID, 'the argument of recorded must have the type and the rank of the record')
      lengths = wanted%shape(size(lengths):1:-1)
    end if
    address = c_null_ptr
    if (number > 0) address = stored_values(run, number)
    if (.not. c_associated(address)) address = zeros(run, product(lengths)*int(wanted%value_bytes, c_int64_t))
  end function

  ! The number of the record's array in the list of `next`, or 0 if it is not there.
  recursive integer function listed_record(run, mold, which, record) result(number)
    class(revolver_loop), intent(inout) :: run
    type(revolver_array), intent(in) :: mold
    integer, intent(in), optional :: which
    type(revolver_array), intent(inout) :: record
    integer :: records, nth
    number = 1
    if (present(which)) number = which
    records = 0
    do nth = 1, run%listed
      if (run%arrays(nth)%role /= REVOLVER_ROLE_RECORD) cycle
      records = records + 1
      if (records == number) record = run%arrays(nth)
    end do

    if (records > 1 .and. .not. present(which)) then
      call fail(run, REVOLVER_ERROR_INVALID, 'the record has several arrays; say which, as in run%recorded(u, 2)')
    else if (number > records .and. is_empty(mold) .and. run%reversing) then
      ! If the last of the record's arrays is not allocated, nothing shows that it was listed.
      record = absent_array(REVOLVER_ROLE_RECORD)
      number = 0
    else if (number > records .or. number < 1) then
      call fail(run, REVOLVER_ERROR_INVALID, 'recorded was asked for an array that is not listed or registered as a ' &
                //'record, or is not allocated')
    end if
  end function

  ! The number of the record's array among those that are registered, or 0 after an error.
  recursive integer function registered_record(run, mold, which, name) result(number)
    class(revolver_loop), intent(inout), target :: run
    type(revolver_array), intent(in) :: mold
    integer, intent(in), optional :: which
    character(*), intent(in), optional :: name
    character(*), parameter :: REMEDY = "; give its name, as in run%recorded(p, 'p')"
    number = 0
    if (present(name)) then
      number = run%records%find_name(trim(name)//c_null_char)
      if (number == 0) call fail(run, REVOLVER_ERROR_INVALID, 'no record is registered as "'//trim(name)//'"')
    else if (present(which)) then
      if (which >= 1 .and. which <= run%records%count) number = which
      if (number == 0) call fail(run, REVOLVER_ERROR_INVALID, 'no record of that number is registered'//REMEDY)
    else if (run%records%count == 1) then
      number = 1
    else if (run%records_may_move) then
      call fail(run, REVOLVER_ERROR_INVALID, 'records have been registered again during the shot, so the argument ' &
                //'of recorded may by now be another of them'//REMEDY)
    else
      call follow_arrays(run, ibset(0_c_int32_t, REVOLVER_ROLE_RECORD))
      number = run%records%find_memory(mold)
      if (number == 0) call fail(run, REVOLVER_ERROR_INVALID, 'the argument of recorded holds none of the records, ' &
                                 //'or several'//REMEDY)
    end if
  end function

  ! The library's copy of the record's array of that number, or null after an error.
  recursive type(c_ptr) function stored_values(run, number) result(address)
    class(revolver_loop), intent(inout) :: run
    integer, intent(in) :: number
    type(revolver_loop_t) :: fields
    address = c_null_ptr
    if (.not. is_usable(run)) return
    fields = shown(run)
    if (number == 1 .and. c_associated(fields%recorded)) then
      address = fields%recorded
      return
    else if (run%records%count > 0) then
      address = c_loop_recorded_named(run%handle, run%records%entries(number)%name)
    else
      address = c_loop_recorded(run%handle, int(number - 1, c_size_t))
    end if
    fields = shown(run)
    call check(run, fields%status)
  end function

  ! An empty array has no value by which to know its type.
  recursive logical function is_alike(mold, record)
    type(revolver_array), intent(in) :: mold, record
    is_alike = mold%rank == record%rank .and. mold%value_bytes == record%value_bytes
    if (is_empty(mold) .or. is_empty(record)) return
    is_alike = is_alike .and. mold%value_type == record%value_type
  end function

  recursive type(c_ptr) function zeros(run, bytes)
    class(revolver_loop), intent(inout) :: run
    integer(c_int64_t), intent(in) :: bytes
    integer(c_int64_t), target, save :: nothing(2)
    type(stand_in), pointer :: newest
    zeros = c_loc(nothing)
    if (bytes == 0) return
    allocate (newest)
    allocate (newest%zeros(bytes/8 + 1), source=0_c_int64_t)
    newest%earlier => run%stand_ins
    run%stand_ins => newest
    zeros = c_loc(newest%zeros)
  end function
