! Generated from revolver.h by `make header`. Do not edit it: change src/ffi or tools/mirrors.
!
! The procedures of revolver_loop that have many forms or many arguments.

  ! `ram` and `disk` are sizes such as '2G', and `config` has all other settings. Errors go to on_error. `step` and
  ! `arrays` are routines for keep and recall.
  recursive subroutine start_32(run, steps, on_error, ram, disk, config, disk_dir, trace_path, run_dir, run_key, &
      thread_cores, codec, ranks, step_costs, progress, step, arrays)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: steps
    procedure(handling) :: on_error
    character(*), intent(in), optional :: ram, disk, disk_dir, trace_path, run_dir, run_key, thread_cores
    type(revolver_config), intent(in), optional :: config
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    real(c_double), intent(in), optional :: step_costs(:)
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    procedure(stepping), optional :: step
    procedure(registering), optional :: arrays
    type(revolver_config) :: settings
    type(config_texts) :: texts
    settings = renewed(run, int(steps, c_int64_t), on_error, ram, disk, config)
    if (present(disk_dir)) call to_c_string(disk_dir, texts%disk_dir)
    if (present(trace_path)) call to_c_string(trace_path, texts%trace_path)
    if (present(run_dir)) call to_c_string(run_dir, texts%run_dir)
    if (present(run_key)) call to_c_string(run_key, texts%run_key)
    if (present(thread_cores)) call to_c_string(thread_cores, texts%thread_cores)
    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)
    call prepare(run%link, settings, texts=texts, codec=codec, ranks=ranks, progress=progress)
    call make_handle(run, step, arrays)
  end subroutine

  recursive subroutine start_64(run, steps, on_error, ram, disk, config, disk_dir, trace_path, run_dir, run_key, &
      thread_cores, codec, ranks, step_costs, progress, step, arrays)
    class(revolver_loop), intent(inout) :: run
    integer(c_int64_t), intent(in) :: steps
    procedure(handling) :: on_error
    character(*), intent(in), optional :: ram, disk, disk_dir, trace_path, run_dir, run_key, thread_cores
    type(revolver_config), intent(in), optional :: config
    class(revolver_codec), intent(in), target, optional :: codec
    class(revolver_ranks), intent(in), target, optional :: ranks
    real(c_double), intent(in), optional :: step_costs(:)
    class(revolver_progress_hook), intent(inout), target, optional :: progress
    procedure(stepping), optional :: step
    procedure(registering), optional :: arrays
    type(revolver_config) :: settings
    type(config_texts) :: texts
    settings = renewed(run, int(steps, c_int64_t), on_error, ram, disk, config)
    if (present(disk_dir)) call to_c_string(disk_dir, texts%disk_dir)
    if (present(trace_path)) call to_c_string(trace_path, texts%trace_path)
    if (present(run_dir)) call to_c_string(run_dir, texts%run_dir)
    if (present(run_key)) call to_c_string(run_key, texts%run_key)
    if (present(thread_cores)) call to_c_string(thread_cores, texts%thread_cores)
    if (present(step_costs)) allocate (texts%step_costs, source=step_costs)
    call prepare(run%link, settings, texts=texts, codec=codec, ranks=ranks, progress=progress)
    call make_handle(run, step, arrays)
  end subroutine

  ! The state follows `it`. Then come record=, record_2= and so on, and data=, data_2= and so on. A part of the
  ! state whose size changes is varying=, with used= for how much of its last dimension is in use.
  recursive logical function next(run, it, state, state_2, state_3, state_4, state_5, state_6, state_7, state_8, &
      state_9, state_10, state_11, state_12, state_13, state_14, state_15, state_16, state_17, state_18, state_19, &
      state_20, state_21, state_22, state_23, state_24, state_25, state_26, state_27, state_28, state_29, state_30, &
      state_31, state_32, state_33, state_34, state_35, state_36, state_37, state_38, state_39, state_40, state_41, &
      state_42, state_43, state_44, state_45, state_46, state_47, state_48, record, record_2, record_3, record_4, &
      record_5, record_6, record_7, record_8, record_9, record_10, record_11, record_12, data, data_2, data_3, data_4, &
      data_5, data_6, data_7, data_8, data_9, data_10, data_11, data_12, data_13, data_14, data_15, data_16, data_17, &
      data_18, data_19, data_20, data_21, data_22, data_23, data_24, data_25, data_26, data_27, data_28, data_29, &
      data_30, data_31, data_32, data_33, data_34, data_35, data_36, data_37, data_38, data_39, data_40, data_41, &
      data_42, data_43, data_44, data_45, data_46, data_47, data_48, varying, varying_2, varying_3, varying_4, &
      varying_5, varying_6, varying_7, varying_8, used, used_2, used_3, used_4, used_5, used_6, used_7, used_8)
    class(revolver_loop), intent(inout) :: run
    integer, intent(out) :: it
    class(*), dimension(..), intent(inout), target, optional :: state, state_2, state_3, state_4, state_5, state_6, &
        state_7, state_8, state_9, state_10, state_11, state_12, state_13, state_14, state_15, state_16, state_17, &
        state_18, state_19, state_20, state_21, state_22, state_23, state_24, state_25, state_26, state_27, state_28, &
        state_29, state_30, state_31, state_32, state_33, state_34, state_35, state_36, state_37, state_38, state_39, &
        state_40, state_41, state_42, state_43, state_44, state_45, state_46, state_47, state_48
    class(*), dimension(..), intent(in), target, optional :: record, record_2, record_3, record_4, record_5, record_6, &
        record_7, record_8, record_9, record_10, record_11, record_12
    class(*), dimension(..), intent(inout), target, optional :: data, data_2, data_3, data_4, data_5, data_6, data_7, &
        data_8, data_9, data_10, data_11, data_12, data_13, data_14, data_15, data_16, data_17, data_18, data_19, &
        data_20, data_21, data_22, data_23, data_24, data_25, data_26, data_27, data_28, data_29, data_30, data_31, &
        data_32, data_33, data_34, data_35, data_36, data_37, data_38, data_39, data_40, data_41, data_42, data_43, &
        data_44, data_45, data_46, data_47, data_48
    class(*), dimension(..), intent(inout), target, optional :: varying, varying_2, varying_3, varying_4, varying_5, &
        varying_6, varying_7, varying_8
    integer, intent(in), optional :: used, used_2, used_3, used_4, used_5, used_6, used_7, used_8
    integer(c_int32_t) :: roles
    roles = begin_list(run)
    if (btest(roles, REVOLVER_ROLE_STATE)) then
      run%listed_of_series = 0
      if (present(state)) call list(run, REVOLVER_ROLE_STATE, 1, 1, state)
      if (present(state_2)) call list(run, REVOLVER_ROLE_STATE, 2, 2, state_2)
      if (present(state_3)) call list(run, REVOLVER_ROLE_STATE, 3, 3, state_3)
      if (present(state_4)) call list(run, REVOLVER_ROLE_STATE, 4, 4, state_4)
      if (present(state_5)) call list(run, REVOLVER_ROLE_STATE, 5, 5, state_5)
      if (present(state_6)) call list(run, REVOLVER_ROLE_STATE, 6, 6, state_6)
      if (present(state_7)) call list(run, REVOLVER_ROLE_STATE, 7, 7, state_7)
      if (present(state_8)) call list(run, REVOLVER_ROLE_STATE, 8, 8, state_8)
      if (present(state_9)) call list(run, REVOLVER_ROLE_STATE, 9, 9, state_9)
      if (present(state_10)) call list(run, REVOLVER_ROLE_STATE, 10, 10, state_10)
      if (present(state_11)) call list(run, REVOLVER_ROLE_STATE, 11, 11, state_11)
      if (present(state_12)) call list(run, REVOLVER_ROLE_STATE, 12, 12, state_12)
      if (present(state_13)) call list(run, REVOLVER_ROLE_STATE, 13, 13, state_13)
      if (present(state_14)) call list(run, REVOLVER_ROLE_STATE, 14, 14, state_14)
      if (present(state_15)) call list(run, REVOLVER_ROLE_STATE, 15, 15, state_15)
      if (present(state_16)) call list(run, REVOLVER_ROLE_STATE, 16, 16, state_16)
      if (present(state_17)) call list(run, REVOLVER_ROLE_STATE, 17, 17, state_17)
      if (present(state_18)) call list(run, REVOLVER_ROLE_STATE, 18, 18, state_18)
      if (present(state_19)) call list(run, REVOLVER_ROLE_STATE, 19, 19, state_19)
      if (present(state_20)) call list(run, REVOLVER_ROLE_STATE, 20, 20, state_20)
      if (present(state_21)) call list(run, REVOLVER_ROLE_STATE, 21, 21, state_21)
      if (present(state_22)) call list(run, REVOLVER_ROLE_STATE, 22, 22, state_22)
      if (present(state_23)) call list(run, REVOLVER_ROLE_STATE, 23, 23, state_23)
      if (present(state_24)) call list(run, REVOLVER_ROLE_STATE, 24, 24, state_24)
      if (present(state_25)) call list(run, REVOLVER_ROLE_STATE, 25, 25, state_25)
      if (present(state_26)) call list(run, REVOLVER_ROLE_STATE, 26, 26, state_26)
      if (present(state_27)) call list(run, REVOLVER_ROLE_STATE, 27, 27, state_27)
      if (present(state_28)) call list(run, REVOLVER_ROLE_STATE, 28, 28, state_28)
      if (present(state_29)) call list(run, REVOLVER_ROLE_STATE, 29, 29, state_29)
      if (present(state_30)) call list(run, REVOLVER_ROLE_STATE, 30, 30, state_30)
      if (present(state_31)) call list(run, REVOLVER_ROLE_STATE, 31, 31, state_31)
      if (present(state_32)) call list(run, REVOLVER_ROLE_STATE, 32, 32, state_32)
      if (present(state_33)) call list(run, REVOLVER_ROLE_STATE, 33, 33, state_33)
      if (present(state_34)) call list(run, REVOLVER_ROLE_STATE, 34, 34, state_34)
      if (present(state_35)) call list(run, REVOLVER_ROLE_STATE, 35, 35, state_35)
      if (present(state_36)) call list(run, REVOLVER_ROLE_STATE, 36, 36, state_36)
      if (present(state_37)) call list(run, REVOLVER_ROLE_STATE, 37, 37, state_37)
      if (present(state_38)) call list(run, REVOLVER_ROLE_STATE, 38, 38, state_38)
      if (present(state_39)) call list(run, REVOLVER_ROLE_STATE, 39, 39, state_39)
      if (present(state_40)) call list(run, REVOLVER_ROLE_STATE, 40, 40, state_40)
      if (present(state_41)) call list(run, REVOLVER_ROLE_STATE, 41, 41, state_41)
      if (present(state_42)) call list(run, REVOLVER_ROLE_STATE, 42, 42, state_42)
      if (present(state_43)) call list(run, REVOLVER_ROLE_STATE, 43, 43, state_43)
      if (present(state_44)) call list(run, REVOLVER_ROLE_STATE, 44, 44, state_44)
      if (present(state_45)) call list(run, REVOLVER_ROLE_STATE, 45, 45, state_45)
      if (present(state_46)) call list(run, REVOLVER_ROLE_STATE, 46, 46, state_46)
      if (present(state_47)) call list(run, REVOLVER_ROLE_STATE, 47, 47, state_47)
      if (present(state_48)) call list(run, REVOLVER_ROLE_STATE, 48, 48, state_48)
    end if
    if (btest(roles, REVOLVER_ROLE_RECORD)) then
      run%listed_of_series = 0
      if (present(record)) call list(run, REVOLVER_ROLE_RECORD, 49, 1, record)
      if (present(record_2)) call list(run, REVOLVER_ROLE_RECORD, 50, 2, record_2)
      if (present(record_3)) call list(run, REVOLVER_ROLE_RECORD, 51, 3, record_3)
      if (present(record_4)) call list(run, REVOLVER_ROLE_RECORD, 52, 4, record_4)
      if (present(record_5)) call list(run, REVOLVER_ROLE_RECORD, 53, 5, record_5)
      if (present(record_6)) call list(run, REVOLVER_ROLE_RECORD, 54, 6, record_6)
      if (present(record_7)) call list(run, REVOLVER_ROLE_RECORD, 55, 7, record_7)
      if (present(record_8)) call list(run, REVOLVER_ROLE_RECORD, 56, 8, record_8)
      if (present(record_9)) call list(run, REVOLVER_ROLE_RECORD, 57, 9, record_9)
      if (present(record_10)) call list(run, REVOLVER_ROLE_RECORD, 58, 10, record_10)
      if (present(record_11)) call list(run, REVOLVER_ROLE_RECORD, 59, 11, record_11)
      if (present(record_12)) call list(run, REVOLVER_ROLE_RECORD, 60, 12, record_12)
    end if
    if (btest(roles, REVOLVER_ROLE_DATA)) then
      run%listed_of_series = 0
      if (present(data)) call list(run, REVOLVER_ROLE_DATA, 61, 1, data)
      if (present(data_2)) call list(run, REVOLVER_ROLE_DATA, 62, 2, data_2)
      if (present(data_3)) call list(run, REVOLVER_ROLE_DATA, 63, 3, data_3)
      if (present(data_4)) call list(run, REVOLVER_ROLE_DATA, 64, 4, data_4)
      if (present(data_5)) call list(run, REVOLVER_ROLE_DATA, 65, 5, data_5)
      if (present(data_6)) call list(run, REVOLVER_ROLE_DATA, 66, 6, data_6)
      if (present(data_7)) call list(run, REVOLVER_ROLE_DATA, 67, 7, data_7)
      if (present(data_8)) call list(run, REVOLVER_ROLE_DATA, 68, 8, data_8)
      if (present(data_9)) call list(run, REVOLVER_ROLE_DATA, 69, 9, data_9)
      if (present(data_10)) call list(run, REVOLVER_ROLE_DATA, 70, 10, data_10)
      if (present(data_11)) call list(run, REVOLVER_ROLE_DATA, 71, 11, data_11)
      if (present(data_12)) call list(run, REVOLVER_ROLE_DATA, 72, 12, data_12)
      if (present(data_13)) call list(run, REVOLVER_ROLE_DATA, 73, 13, data_13)
      if (present(data_14)) call list(run, REVOLVER_ROLE_DATA, 74, 14, data_14)
      if (present(data_15)) call list(run, REVOLVER_ROLE_DATA, 75, 15, data_15)
      if (present(data_16)) call list(run, REVOLVER_ROLE_DATA, 76, 16, data_16)
      if (present(data_17)) call list(run, REVOLVER_ROLE_DATA, 77, 17, data_17)
      if (present(data_18)) call list(run, REVOLVER_ROLE_DATA, 78, 18, data_18)
      if (present(data_19)) call list(run, REVOLVER_ROLE_DATA, 79, 19, data_19)
      if (present(data_20)) call list(run, REVOLVER_ROLE_DATA, 80, 20, data_20)
      if (present(data_21)) call list(run, REVOLVER_ROLE_DATA, 81, 21, data_21)
      if (present(data_22)) call list(run, REVOLVER_ROLE_DATA, 82, 22, data_22)
      if (present(data_23)) call list(run, REVOLVER_ROLE_DATA, 83, 23, data_23)
      if (present(data_24)) call list(run, REVOLVER_ROLE_DATA, 84, 24, data_24)
      if (present(data_25)) call list(run, REVOLVER_ROLE_DATA, 85, 25, data_25)
      if (present(data_26)) call list(run, REVOLVER_ROLE_DATA, 86, 26, data_26)
      if (present(data_27)) call list(run, REVOLVER_ROLE_DATA, 87, 27, data_27)
      if (present(data_28)) call list(run, REVOLVER_ROLE_DATA, 88, 28, data_28)
      if (present(data_29)) call list(run, REVOLVER_ROLE_DATA, 89, 29, data_29)
      if (present(data_30)) call list(run, REVOLVER_ROLE_DATA, 90, 30, data_30)
      if (present(data_31)) call list(run, REVOLVER_ROLE_DATA, 91, 31, data_31)
      if (present(data_32)) call list(run, REVOLVER_ROLE_DATA, 92, 32, data_32)
      if (present(data_33)) call list(run, REVOLVER_ROLE_DATA, 93, 33, data_33)
      if (present(data_34)) call list(run, REVOLVER_ROLE_DATA, 94, 34, data_34)
      if (present(data_35)) call list(run, REVOLVER_ROLE_DATA, 95, 35, data_35)
      if (present(data_36)) call list(run, REVOLVER_ROLE_DATA, 96, 36, data_36)
      if (present(data_37)) call list(run, REVOLVER_ROLE_DATA, 97, 37, data_37)
      if (present(data_38)) call list(run, REVOLVER_ROLE_DATA, 98, 38, data_38)
      if (present(data_39)) call list(run, REVOLVER_ROLE_DATA, 99, 39, data_39)
      if (present(data_40)) call list(run, REVOLVER_ROLE_DATA, 100, 40, data_40)
      if (present(data_41)) call list(run, REVOLVER_ROLE_DATA, 101, 41, data_41)
      if (present(data_42)) call list(run, REVOLVER_ROLE_DATA, 102, 42, data_42)
      if (present(data_43)) call list(run, REVOLVER_ROLE_DATA, 103, 43, data_43)
      if (present(data_44)) call list(run, REVOLVER_ROLE_DATA, 104, 44, data_44)
      if (present(data_45)) call list(run, REVOLVER_ROLE_DATA, 105, 45, data_45)
      if (present(data_46)) call list(run, REVOLVER_ROLE_DATA, 106, 46, data_46)
      if (present(data_47)) call list(run, REVOLVER_ROLE_DATA, 107, 47, data_47)
      if (present(data_48)) call list(run, REVOLVER_ROLE_DATA, 108, 48, data_48)
    end if
    if (btest(roles, REVOLVER_ROLE_STATE)) then
      run%listed_of_series = 0
      if (present(varying)) call list(run, REVOLVER_ROLE_STATE, 109, 1, varying, used)
      if (present(varying_2)) call list(run, REVOLVER_ROLE_STATE, 110, 2, varying_2, used_2)
      if (present(varying_3)) call list(run, REVOLVER_ROLE_STATE, 111, 3, varying_3, used_3)
      if (present(varying_4)) call list(run, REVOLVER_ROLE_STATE, 112, 4, varying_4, used_4)
      if (present(varying_5)) call list(run, REVOLVER_ROLE_STATE, 113, 5, varying_5, used_5)
      if (present(varying_6)) call list(run, REVOLVER_ROLE_STATE, 114, 6, varying_6, used_6)
      if (present(varying_7)) call list(run, REVOLVER_ROLE_STATE, 115, 7, varying_7, used_7)
      if (present(varying_8)) call list(run, REVOLVER_ROLE_STATE, 116, 8, varying_8, used_8)
    end if
    next = take_turn(run, it)
  end function

  ! These register an array for keep and recall. With `used`, only so much of its last dimension is in use. The address
  ! outlives the call, so the dummy is a pointer: only a pointer or a target then compiles. Compilers do hold other
  ! arrays in registers and temporaries, where keep would not see them. It is asynchronous because gfortran would else
  ! pass a copy for a vector subscript.
  recursive subroutine state_r4(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    real(c_float), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_r4(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_r8(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    real(c_double), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_r8(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_c4(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    complex(c_float), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_c4(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_c8(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    complex(c_double), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_c8(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_i1(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int8_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_i1(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_i2(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int16_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_i2(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_i4(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int32_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_i4(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_i8(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int64_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_i8(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_l(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    logical, pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_l(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine state_b(run, name, values, used)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    logical(c_bool), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (btest(run%wanted_roles, REVOLVER_ROLE_STATE)) call register_b(run, REVOLVER_ROLE_STATE, name, values, used)
  end subroutine

  recursive subroutine record_r4(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    real(c_float), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_r4(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_r8(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    real(c_double), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_r8(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_c4(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    complex(c_float), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_c4(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_c8(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    complex(c_double), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_c8(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_i1(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int8_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_i1(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_i2(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int16_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_i2(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_i4(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int32_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_i4(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_i8(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int64_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_i8(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_l(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    logical, pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_l(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine record_b(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    logical(c_bool), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_RECORD)) call register_b(run, REVOLVER_ROLE_RECORD, name, values)
  end subroutine

  recursive subroutine data_r4(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    real(c_float), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_r4(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_r8(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    real(c_double), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_r8(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_c4(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    complex(c_float), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_c4(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_c8(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    complex(c_double), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_c8(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_i1(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int8_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_i1(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_i2(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int16_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_i2(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_i4(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int32_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_i4(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_i8(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    integer(c_int64_t), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_i8(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_l(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    logical, pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_l(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  recursive subroutine data_b(run, name, values)
    class(revolver_loop), intent(inout) :: run
    character(*), intent(in) :: name
    logical(c_bool), pointer, asynchronous, intent(in) :: values(..)
    if (btest(run%wanted_roles, REVOLVER_ROLE_DATA)) call register_b(run, REVOLVER_ROLE_DATA, name, values)
  end subroutine

  ! gfortran 12 reads beyond a descriptor when it passes an array as class(*). That can crash if the descriptor is the
  ! application's, in a module or on the heap. Selecting the rank makes a copy of it on the stack.
  recursive subroutine register_r4(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    real(c_float), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_r8(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    real(c_double), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_c4(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    complex(c_float), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_c8(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    complex(c_double), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_i1(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    integer(c_int8_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_i2(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    integer(c_int16_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_i4(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    integer(c_int32_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_i8(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    integer(c_int64_t), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_l(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    logical, pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  recursive subroutine register_b(run, role, name, values, used)
    class(revolver_loop), intent(inout) :: run
    integer(c_int32_t), intent(in) :: role
    character(*), intent(in) :: name
    logical(c_bool), pointer, asynchronous, intent(in) :: values(..)
    integer, intent(in), optional :: used
    if (.not. associated(values)) then
      call register(run, role, name)
      return
    end if
    select rank (values)
    rank (0)
      call register(run, role, name, values, used)
    rank (1)
      call register(run, role, name, values, used)
    rank (2)
      call register(run, role, name, values, used)
    rank (3)
      call register(run, role, name, values, used)
    rank (4)
      call register(run, role, name, values, used)
    rank (5)
      call register(run, role, name, values, used)
    rank (6)
      call register(run, role, name, values, used)
    rank (7)
      call register(run, role, name, values, used)
    rank default
      call register(run, role, name, values, used)
    end select
  end subroutine

  ! While reversing: an array of the record, in place and with lower bounds of 1. It has the type and the rank of
  ! `mold`. Of several, it is the one of that number or name, or else the registered one that lies in `mold`. With
  ! `step`, that iteration is recalled first.
  recursive function recorded_which_r4_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_r4_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r4_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r4_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r4_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r4_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r4_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r4_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r8_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_r8_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r8_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r8_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r8_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r8_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r8_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_r8_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c4_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_c4_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c4_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c4_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c4_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c4_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c4_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c4_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c8_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_c8_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c8_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c8_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c8_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c8_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c8_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_c8_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i1_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_i1_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i1_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i1_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i1_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i1_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i1_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i1_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i2_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_i2_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i2_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i2_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i2_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i2_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i2_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i2_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i4_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_i4_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i4_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i4_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i4_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i4_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i4_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i4_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i8_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_i8_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i8_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i8_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i8_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i8_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i8_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_i8_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_l_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_l_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_l_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_l_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_l_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_l_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_l_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_l_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_b_0(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_which_b_1(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_b_2(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_b_3(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_b_4(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_b_5(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_b_6(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_which_b_7(run, mold, which, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :, :, :, :)
    integer, intent(in), optional :: which
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, which=which)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r4_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_r4_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r4_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r4_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r4_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r4_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r4_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r4_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_float), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_float), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r8_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_r8_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r8_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r8_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r8_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r8_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r8_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_r8_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    real(c_double), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    real(c_double), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c4_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_c4_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c4_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c4_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c4_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c4_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c4_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c4_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_float), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_float), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c8_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_c8_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c8_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c8_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c8_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c8_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c8_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_c8_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    complex(c_double), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    complex(c_double), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i1_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_i1_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i1_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i1_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i1_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i1_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i1_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i1_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int8_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int8_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i2_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_i2_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i2_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i2_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i2_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i2_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i2_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i2_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int16_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int16_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i4_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_i4_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i4_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i4_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i4_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i4_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i4_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i4_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int32_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int32_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i8_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_i8_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i8_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i8_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i8_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i8_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i8_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_i8_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    integer(c_int64_t), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    integer(c_int64_t), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_l_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_l_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_l_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_l_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_l_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_l_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_l_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_l_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical, intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical, pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_b_0(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer :: values
    integer(c_int64_t) :: lengths(0)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values)
  end function

  recursive function recorded_name_b_1(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:)
    integer(c_int64_t) :: lengths(1)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_b_2(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :)
    integer(c_int64_t) :: lengths(2)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_b_3(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :)
    integer(c_int64_t) :: lengths(3)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_b_4(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :)
    integer(c_int64_t) :: lengths(4)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_b_5(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :, :)
    integer(c_int64_t) :: lengths(5)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_b_6(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :, :, :)
    integer(c_int64_t) :: lengths(6)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function

  recursive function recorded_name_b_7(run, mold, name, step) result(values)
    class(revolver_loop), intent(inout), target :: run
    logical(c_bool), intent(in), target :: mold(:, :, :, :, :, :, :)
    character(*), intent(in) :: name
    integer, intent(in), optional :: step
    logical(c_bool), pointer, contiguous :: values(:, :, :, :, :, :, :)
    integer(c_int64_t) :: lengths(7)
    type(c_ptr) :: address
    address = record_address(run, mold, lengths, step, name=name)
    call c_f_pointer(address, values, lengths)
  end function
