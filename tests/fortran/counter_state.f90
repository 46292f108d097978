! The base of test applications whose whole state is one number.
module counter_state
  use revolver
  implicit none
  private

  type, abstract, extends(revolver_application), public :: counter_t
    integer(c_int64_t) :: state = 0
  contains
    procedure :: save, load
  end type

contains

  integer function save(app, state)
    class(counter_t), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    call state%put(app%state)
    save = 0
  end function

  integer function load(app, state)
    class(counter_t), intent(inout) :: app
    type(revolver_buffer), intent(inout) :: state
    call state%get(app%state)
    load = 0
  end function
end module
