! The one loop of revolver_loop: the list that the arguments of `next` make, and its turns.

  ! Returns the C loop's needed_roles, and empties the list. If that is 0 the last list stays, for `recorded`.
  recursive integer(c_int32_t) function begin_list(run) result(roles)
    class(revolver_loop), intent(inout) :: run
    type(revolver_loop_t) :: fields
    roles = 0
    if (associated(run%step_routine) .or. associated(run%arrays_routine)) then
      call fail(run, REVOLVER_ERROR_INVALID, 'start was given step or arrays, which only keep and recall use; ' &
                //'leave them out of a loop that calls next')
    end if
    if (.not. is_usable(run)) return
    fields = shown(run)
    roles = fields%needed_roles
    if (roles /= 0) run%listed = 0
  end function

  ! Adds the argument of `next` that is number `argument` of those in ARGUMENT_NAMES, and number `number` of its series,
  ! such as record, record_2 and so on. With `used`, only so many entries of its last dimension are in use.
  recursive subroutine list(run, role, argument, number, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    integer, intent(in) :: argument, number
    class(*), intent(in), target :: values(..)
    integer, intent(in), optional :: used
    integer :: skipped
    if (run%status /= REVOLVER_OK) return
    ! An array that is not allocated looks like an argument that was left out. Each keeps its place.
    do skipped = argument - number + run%listed_of_series + 1, argument - 1
      run%listed = run%listed + 1
      run%arrays(run%listed) = absent_array(role)
      run%arrays(run%listed)%name = c_loc(argument_names(skipped))
    end do
    run%listed_of_series = number
    run%listed = run%listed + 1
    associate (array => run%arrays(run%listed), name => argument_names(argument))
      call describe(values, role, array, used)
      array%name = c_loc(name)
      if (array%value_type == UNKNOWN_TYPE) then
        call fail(run, REVOLVER_ERROR_INVALID, 'the argument '//without_end(name)//' of next is a derived type, a ' &
                  //'text or of a rare kind; list reals, complex numbers, integers and logicals')
      else if (run%is_ready) then
        call refuse_parts(run, values, 'the argument '//without_end(name)//' of next')
      end if
    end associate
  end subroutine

  recursive function without_end(c_string)
    character(*), intent(in) :: c_string
    character(index(c_string, c_null_char) - 1) :: without_end
    without_end = c_string
  end function

  ! Passes the list to the library, and shows its next step.
  recursive logical function take_turn(run, it) result(has_step)
    class(revolver_loop), intent(inout) :: run
    integer, intent(out) :: it
    type(revolver_loop_t) :: fields
    integer :: length
    has_step = .false.
    if (run%status == REVOLVER_OK) then
      run%is_ready = .false.
      length = run%listed
      ! A rank on which no array of the record is allocated must still get the calls of the other ranks.
      if (run%link%config%reverse_needs == REVOLVER_NEEDS_RECORDS) then
        if (all(run%arrays(:length)%role /= REVOLVER_ROLE_RECORD)) then
          length = length + 1
          run%arrays(length) = absent_array(REVOLVER_ROLE_RECORD)
        end if
      end if
      has_step = c_loop_next(run%handle, c_loc(run%arrays(1)), int(length, c_size_t)) /= 0
    end if
    call show(run, fields)
    has_step = has_step .and. fields%step > 0
    it = run%it
  end function
