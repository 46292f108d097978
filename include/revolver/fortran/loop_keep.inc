! The two loops of revolver_loop: arrays that are registered by name, and keep and recall.

  ! What `state`, `record` and `data` do, for all types. `values` is not present if it is not allocated or associated.
  recursive subroutine register(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    class(*), intent(in), target, optional :: values(..)
    integer, intent(in), optional :: used
    type(revolver_array) :: array
    character(len_trim(name) + 1, c_char) :: c_name
    if (.not. is_usable(run)) return
    c_name = name
    c_name(len(c_name):) = c_null_char
    if (present(values)) then
      call describe(values, role, array, used)
      if (run%is_ready) call refuse_parts(run, values, 'the array "'//trim(name)//'"')
    else
      array = absent_array(role)
    end if
    if (role == REVOLVER_ROLE_STATE .and. .not. associated(run%step_routine)) then
      call fail(run, REVOLVER_ERROR_INVALID, 'the array "'//trim(name)//'" is registered as state, but there is ' &
                //'no routine to recompute it; give one to start, as step=')
    end if
    if (run%status /= REVOLVER_OK) return

    call check(run, c_loop_register(run%handle, c_name, array))
    if (role /= REVOLVER_ROLE_RECORD .or. run%status /= REVOLVER_OK) return
    call run%records%note(c_name, array, may_change_shape=run%is_ready)
    if (.not. (run%is_ready .or. run%is_in_arrays_routine)) run%records_may_move = .true.
  end subroutine

  ! Has the application's routine `arrays` register those of some roles again, wherever they are now.
  recursive subroutine follow_arrays(run, roles)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in) :: roles
    if (roles == 0 .or. .not. associated(run%arrays_routine) .or. run%status /= REVOLVER_OK) return
    run%wanted_roles = roles
    run%is_in_arrays_routine = .true.
    call run%arrays_routine()
    run%is_in_arrays_routine = .false.
    run%wanted_roles = ALL_ROLES
  end subroutine

  ! Makes the C call that is named `what`, and repeats it after each step that it wants. It returns the step at which
  ! `begin` or `turn` starts a loop. If the call is for the step next to the latest, the library has said which arrays
  ! it needs.
  recursive integer function drive(run, what, it, is_adjacent) result(first)
    class(revolver_loop), intent(inout), target :: run
    integer, intent(in) :: what
    integer, intent(in), optional :: it
    logical, intent(in), optional :: is_adjacent
    type(revolver_loop_t) :: fields
    integer(c_int64_t) :: result
    integer(c_int32_t) :: roles
    logical :: knows_roles
    if (run%is_in_step_routine .or. run%is_in_arrays_routine) then
      call fail(run, REVOLVER_ERROR_ORDER, trim(CALL_NAMES(what))//' was called from the routine that start was ' &
                //'given as step or arrays; call it from the loops')
    end if
    knows_roles = .false.
    if (present(is_adjacent)) knows_roles = is_adjacent
    result = 0
    do
      roles = ALL_ROLES
      if (knows_roles) roles = run%needed_roles
      call follow_arrays(run, roles)
      if (is_usable(run)) result = call_library(run, what, it)
      call show(run, fields)
      if (fields%step_wanted == 0) exit
      run%is_in_step_routine = .true.
      call run%step_routine(int(fields%step))
      run%is_in_step_routine = .false.
    end do
    first = int(result)
  end function

  recursive integer(c_int64_t) function call_library(run, what, it) result(first)
    class(revolver_loop), intent(inout) :: run
    integer, intent(in) :: what
    integer, intent(in), optional :: it
    ! The loop's fields have these too.
    integer(c_int32_t) :: status
    type(c_ptr) :: record
    first = 0
    select case (what)
    case (BEGIN_CALL)
      first = c_loop_begin(run%handle)
    case (KEEP_CALL)
      status = c_loop_keep(run%handle, int(it, c_int64_t))
    case (TURN_CALL)
      first = c_loop_turn(run%handle)
    case (RECALL_CALL)
      record = c_loop_recall(run%handle, int(it, c_int64_t))
    case (FINISH_CALL)
      status = c_loop_finish(run%handle)
    case (HAND_OVER_CALL)
      status = c_loop_hand_over(run%handle)
    end select
    ! The one loop hands over before it has listed anything.
    if (what /= HAND_OVER_CALL) run%is_ready = .false.
  end function

  ! Starts a shot that has a state. Call it right before the forward loop, which is to start at `first`. That is 1
  ! unless a run folder resumes the shot. After an error, it is past any loop's end.
  recursive subroutine begin(run, first)
    class(revolver_loop), intent(inout), target :: run
    integer, intent(out), optional :: first
    integer :: it
    it = drive(run, BEGIN_CALL)
    if (present(first)) first = merge(it, huge(it), run%status == REVOLVER_OK)
  end subroutine

  ! Takes the place of writing a snapshot, after iteration `it`. From within a step that is recomputed, it does nothing.
  recursive subroutine keep(run, it)
    class(revolver_loop), intent(inout), target :: run
    integer, value :: it
    integer :: ignored
    if (run%is_in_step_routine) return
    ignored = drive(run, KEEP_CALL, it, is_adjacent=run%first_pass .and. it > 1 .and. it - 1 == run%kept)
    run%kept = it
  end subroutine

  ! Gives the iteration at which the reverse loop is to start: the last, unless a run folder resumes the sweep. If none
  ! is left, or after an error, it is 0. Only a run with data needs it.
  recursive subroutine turn(run, last)
    class(revolver_loop), intent(inout), target :: run
    integer, intent(out), optional :: last
    integer :: it
    it = drive(run, TURN_CALL)
    if (present(last)) last = max(it, 0)
  end subroutine

  ! Takes the place of reading a snapshot: `recorded` then gives the records of iteration `it`. With a state and no
  ! record, it makes the state after that iteration live.
  recursive subroutine recall(run, it)
    class(revolver_loop), intent(inout), target :: run
    integer, value :: it
    integer :: ignored
    ignored = drive(run, RECALL_CALL, it, is_adjacent=run%reversing .and. it == run%it - 1)
  end subroutine

  ! Ends a reverse sweep early, or a run of unknown length. Call it in the last iteration of the one loop, and stay in
  ! that loop; with keep and recall, call it after a loop.
  recursive subroutine finish(run)
    class(revolver_loop), intent(inout), target :: run
    integer :: ignored
    ignored = drive(run, FINISH_CALL)
  end subroutine

  ! Leaves the shot in the run folder, for an adjoint job. Call it after the last keep, or before the one loop.
  recursive subroutine hand_over(run)
    class(revolver_loop), intent(inout), target :: run
    integer :: ignored
    ignored = drive(run, HAND_OVER_CALL)
  end subroutine
