! The C functions of a loop.
module revolver_loop_c
  use, intrinsic :: iso_c_binding
  use revolver_types
  implicit none

  interface
    type(c_ptr) function c_loop_new(config, on_error) bind(c, name="revolver_loop_new")
      import
      type(revolver_config), intent(in) :: config
      type(c_funptr), value :: on_error
    end function
    integer(c_int) function c_loop_next(handle, arrays, count) bind(c, name="revolver_loop_next")
      import
      type(c_ptr), value :: handle, arrays
      integer(c_size_t), value :: count
    end function
    type(c_ptr) function c_loop_recorded(handle, index) bind(c, name="revolver_loop_recorded")
      import
      type(c_ptr), value :: handle
      integer(c_size_t), value :: index
    end function
    integer(c_int32_t) function c_loop_register(handle, name, array) bind(c, name="revolver_loop_register")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
      type(revolver_array), intent(in) :: array
    end function
    integer(c_int32_t) function c_loop_set_step(handle, step, context) bind(c, name="revolver_loop_set_step")
      import
      type(c_ptr), value :: handle
      type(c_funptr), value :: step
      type(c_ptr), value :: context
    end function
    integer(c_int64_t) function c_loop_begin(handle) bind(c, name="revolver_loop_begin")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_loop_keep(handle, step) bind(c, name="revolver_loop_keep")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: step
    end function
    integer(c_int64_t) function c_loop_turn(handle) bind(c, name="revolver_loop_turn")
      import
      type(c_ptr), value :: handle
    end function
    type(c_ptr) function c_loop_recall(handle, step) bind(c, name="revolver_loop_recall")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: step
    end function
    type(c_ptr) function c_loop_recorded_named(handle, name) bind(c, name="revolver_loop_recorded_named")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int32_t) function c_loop_hand_over(handle) bind(c, name="revolver_loop_hand_over")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_loop_set_steps(handle, steps) bind(c, name="revolver_loop_set_steps")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: steps
    end function
    integer(c_int32_t) function c_loop_count_from(handle, first) bind(c, name="revolver_loop_count_from")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: first
    end function
    integer(c_int32_t) function c_loop_finish(handle) bind(c, name="revolver_loop_finish")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_loop_cancel(handle) bind(c, name="revolver_loop_cancel")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_loop_reset(handle) bind(c, name="revolver_loop_reset")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_loop_calibrate(handle) bind(c, name="revolver_loop_calibrate")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_loop_set_run_key(handle, key) bind(c, name="revolver_loop_set_run_key")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: key(*)
    end function
    integer(c_int32_t) function c_loop_resume_from(handle, point) bind(c, name="revolver_loop_resume_from")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: point
    end function
    integer(c_int32_t) function c_loop_suspend(handle) bind(c, name="revolver_loop_suspend")
      import
      type(c_ptr), value :: handle
    end function
    integer(c_int32_t) function c_loop_get_stats(handle, out) bind(c, name="revolver_loop_get_stats")
      import
      type(c_ptr), value :: handle
      type(revolver_stats), intent(inout) :: out
    end function
    integer(c_int32_t) function c_loop_free(handle) bind(c, name="revolver_loop_free")
      import
      type(c_ptr), value :: handle
    end function
  end interface
end module
