! The C functions.
module revolver_c
  use, intrinsic :: iso_c_binding
  implicit none

  ! Each is spelt out: gfortran 12 can lose `value` from a procedure that is declared by an abstract interface.
  interface
    integer(c_int32_t) function c_forward(handle) bind(c, name="revolver_forward")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_reverse(handle) bind(c, name="revolver_reverse")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_reset(handle) bind(c, name="revolver_reset")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_new(subject, other) bind(c, name="revolver_new")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_new_manual(subject, other) bind(c, name="revolver_new_manual")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_schedule_new(subject, other) bind(c, name="revolver_schedule_new")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_predict(subject, other) bind(c, name="revolver_predict")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_get_stats(subject, other) bind(c, name="revolver_get_stats")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_get_prediction(subject, other) bind(c, name="revolver_get_prediction")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_next(subject, other) bind(c, name="revolver_next")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_schedule_next(subject, other) bind(c, name="revolver_schedule_next")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_suspend(handle) bind(c, name="revolver_suspend")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_set_run_key(subject, other) bind(c, name="revolver_set_run_key")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_resume_from(handle, number) bind(c, name="revolver_resume_from")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: number
    end function
    integer(c_int32_t) function c_finish(handle, number) bind(c, name="revolver_finish")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: number
    end function
    integer(c_int32_t) function c_set_state_size(handle, bytes) bind(c, name="revolver_set_state_size")
      import
      type(c_ptr), value :: handle
      integer(c_size_t), value :: bytes
    end function
    integer(c_int32_t) function c_get_state_size(subject, other) bind(c, name="revolver_get_state_size")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_schedule_finish(handle, number) bind(c, name="revolver_schedule_finish")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: number
    end function
    integer(c_int32_t) function c_parse_size(subject, other) bind(c, name="revolver_parse_size")
      import
      type(c_ptr), value :: subject, other
    end function
    integer(c_int32_t) function c_parse_ram(text, bytes, share) bind(c, name="revolver_parse_ram")
      import
      type(c_ptr), value :: text, bytes, share
    end function
    integer(c_int32_t) function c_calibrate(subject, flag) bind(c, name="revolver_calibrate")
      import
      type(c_ptr), value :: subject
      integer(c_int32_t), value :: flag
    end function
    integer(c_int32_t) function c_fail(subject, flag) bind(c, name="revolver_fail")
      import
      type(c_ptr), value :: subject
      integer(c_int32_t), value :: flag
    end function
    integer(c_int32_t) function c_get_resume_points(handle, first, second) bind(c, name="revolver_get_resume_points")
      import
      type(c_ptr), value :: handle, first, second
    end function
    type(c_ptr) function c_last_error() bind(c, name="revolver_last_error")
      import
    end function
    subroutine c_free(handle) bind(c, name="revolver_free")
      import
      type(c_ptr), value :: handle
    end subroutine
    subroutine c_schedule_free(handle) bind(c, name="revolver_schedule_free")
      import
      type(c_ptr), value :: handle
    end subroutine
  end interface

  ! These need no wrapper.
  interface
    integer(c_int32_t) function revolver_copy(dst, src, bytes) bind(c)
      import
      type(*) :: dst(*)
      type(*), intent(in) :: src(*)
      integer(c_size_t), value :: bytes
    end function
    integer(c_int) function revolver_last_callback_code() bind(c)
      import
    end function
    integer(c_int64_t) function revolver_adjust(steps) bind(c)
      import
      integer(c_int64_t), value :: steps
    end function
    integer(c_int64_t) function revolver_numforw(steps, checkpoints) bind(c)
      import
      integer(c_int64_t), value :: steps, checkpoints
    end function
    integer(c_int64_t) function revolver_maxrange(checkpoints, repetitions) bind(c)
      import
      integer(c_int64_t), value :: checkpoints, repetitions
    end function
    real(c_double) function revolver_expense(steps, checkpoints) bind(c)
      import
      integer(c_int64_t), value :: steps, checkpoints
    end function
  end interface

contains

  subroutine to_c_string(text, letters)
    character(*), intent(in) :: text
    character(kind=c_char), allocatable, intent(out) :: letters(:)
    allocate (letters, source=transfer(trim(text)//c_null_char, [c_null_char]))
  end subroutine
end module
