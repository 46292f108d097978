! Describes an array of numbers or logicals, with any strides, as a revolver_array, without copying it.
module revolver_loop_arrays
  use, intrinsic :: iso_c_binding
  use revolver_types
  implicit none
  private
  public :: MAX_RANK, UNKNOWN_TYPE, describe, absent_array, is_absent, is_empty, is_same_array, starts_within, &
            is_passed_wrongly

  integer, parameter :: MAX_RANK = 7
  ! The value_type of a derived type, whose components may point elsewhere, or of a text, whose length gfortran 12 loses.
  integer(c_int32_t), parameter :: UNKNOWN_TYPE = -1

  ! What every compiler's C descriptor starts with.
  type, bind(c) :: descriptor_start
    type(c_ptr) :: base_addr
    integer(c_size_t) :: elem_len
  end type

  interface
    type(c_ptr) function copy_descriptor(start, values, bytes) bind(c, name="memmove")
      import
      type(descriptor_start), intent(out) :: start
      type(*), intent(in) :: values(..)
      integer(c_size_t), value :: bytes
    end function
  end interface

contains

  ! The dimensions are reversed, as in C the last varies fastest. The address holds while `values` is a target.
  ! With `used`, only so many entries of its last dimension are in use.
  recursive subroutine describe(values, role, array, used)
    class(*), intent(in), target :: values(..)
    integer(c_int32_t), intent(in) :: role
    type(revolver_array), intent(out) :: array
    integer, intent(in), optional :: used
    ! The index of each dimension's second entry, or of its only one.
    integer :: s(MAX_RANK), axis
    array%struct_size = c_sizeof(array)
    array%role = role
    array%index_order = REVOLVER_INDEX_FORTRAN
    if (present(used)) then
      array%size_changes = 1
      array%used = used
    end if
    array%value_bytes = storage_size(values, kind=c_size_t)/8
    array%rank = rank(values)
    ! With a device, arrays are there and scalars are not.
    if (array%rank == 0) array%on_host = 1
    if (array%rank > MAX_RANK) return
    do axis = 1, array%rank
      array%shape(array%rank + 1 - axis) = size(values, axis, kind=c_int64_t)
      s(axis) = int(min(array%shape(array%rank + 1 - axis), 2_c_int64_t))
    end do
    if (any(s(:array%rank) < 1)) return
    select rank (values)
    rank (0)
      call locate(array, values)
    rank (1)
      call locate_1(values)
    rank (2)
      call locate_2(values)
    rank (3)
      call locate_3(values)
    rank (4)
      call locate_4(values)
    rank (5)
      call locate_5(values)
    rank (6)
      call locate_6(values)
    rank (7)
      call locate_7(values)
    end select
  contains
    ! Each of these sees lower bounds of 1, whatever the compiler has given the associate name.
    recursive subroutine locate_1(a)
      class(*), intent(in), target :: a(:)
      call locate(array, a(1))
      call measure(array, 1, a(s(1)))
    end subroutine

    recursive subroutine locate_2(a)
      class(*), intent(in), target :: a(:, :)
      call locate(array, a(1, 1))
      call measure(array, 1, a(s(1), 1))
      call measure(array, 2, a(1, s(2)))
    end subroutine

    recursive subroutine locate_3(a)
      class(*), intent(in), target :: a(:, :, :)
      call locate_2(a(:, :, 1))
      call measure(array, 3, a(1, 1, s(3)))
    end subroutine

    recursive subroutine locate_4(a)
      class(*), intent(in), target :: a(:, :, :, :)
      call locate_3(a(:, :, :, 1))
      call measure(array, 4, a(1, 1, 1, s(4)))
    end subroutine

    recursive subroutine locate_5(a)
      class(*), intent(in), target :: a(:, :, :, :, :)
      call locate_4(a(:, :, :, :, 1))
      call measure(array, 5, a(1, 1, 1, 1, s(5)))
    end subroutine

    recursive subroutine locate_6(a)
      class(*), intent(in), target :: a(:, :, :, :, :, :)
      call locate_5(a(:, :, :, :, :, 1))
      call measure(array, 6, a(1, 1, 1, 1, 1, s(6)))
    end subroutine

    recursive subroutine locate_7(a)
      class(*), intent(in), target :: a(:, :, :, :, :, :, :)
      call locate_6(a(:, :, :, :, :, :, 1))
      call measure(array, 7, a(1, 1, 1, 1, 1, 1, s(7)))
    end subroutine
  end subroutine

  ! What stands for an array that is not allocated or not associated. It takes no bytes.
  recursive type(revolver_array) function absent_array(role) result(array)
    integer(c_int32_t), intent(in) :: role
    array = revolver_array(role=role, value_bytes=1, rank=1)
    array%struct_size = c_sizeof(array)
  end function

  recursive logical function is_absent(array)
    type(revolver_array), intent(in) :: array
    is_absent = is_empty(array) .and. array%rank == 1 .and. array%value_bytes == 1
  end function

  recursive logical function is_empty(array)
    type(revolver_array), intent(in) :: array
    is_empty = .not. c_associated(array%values)
  end function

  ! Whether both are the same values in memory, or both have none.
  recursive logical function is_same_array(one, other) result(is_same)
    type(revolver_array), intent(in) :: one, other
    is_same = is_empty(one) .and. is_empty(other)
    if (.not. c_associated(one%values, other%values)) return
    is_same = all(one%shape == other%shape .and. one%strides == other%strides)
  end function

  ! Whether the first value of `part` is one of `whole`. If that has gaps, the answer is always no.
  recursive logical function starts_within(part, whole)
    type(revolver_array), intent(in) :: part, whole
    integer(c_int64_t) :: bytes, offset
    integer :: axis
    starts_within = .false.
    if (is_empty(part) .or. is_empty(whole)) return
    bytes = whole%value_bytes
    do axis = whole%rank, 1, -1
      if (whole%shape(axis) > 1 .and. whole%strides(axis) /= bytes) return
      bytes = bytes*whole%shape(axis)
    end do
    offset = distance(whole%values, part%values)
    starts_within = offset >= 0 .and. offset < bytes
  end function

  recursive integer(c_intptr_t) function distance(from, to)
    type(c_ptr), intent(in) :: from, to
    distance = transfer(to, 0_c_intptr_t) - transfer(from, 0_c_intptr_t)
  end function

  recursive type(c_ptr) function address(value)
    type(*), intent(in), target :: value
    address = c_loc(value)
  end function

  ! Takes the address and the type from the first value.
  recursive subroutine locate(array, first)
    type(revolver_array), intent(inout) :: array
    class(*), intent(in), target :: first
    array%values = address(first)
    select type (first)
    type is (real(c_float))
      array%value_type = REVOLVER_VALUES_FLOAT
    type is (real(c_double))
      array%value_type = REVOLVER_VALUES_FLOAT
    type is (complex(c_float))
      array%value_type = REVOLVER_VALUES_COMPLEX
    type is (complex(c_double))
      array%value_type = REVOLVER_VALUES_COMPLEX
    type is (integer(c_int8_t))
    type is (integer(c_int16_t))
    type is (integer(c_int32_t))
    type is (integer(c_int64_t))
    type is (logical)
    type is (logical(c_bool))
    class default
      array%value_type = UNKNOWN_TYPE
    end select
  end subroutine

  ! Takes a dimension's stride from the value that follows the first one along it.
  recursive subroutine measure(array, dimension, second)
    type(revolver_array), intent(inout) :: array
    integer, intent(in) :: dimension
    class(*), intent(in), target :: second
    array%strides(array%rank + 1 - dimension) = distance(array%values, address(second))
  end subroutine

  ! gfortran 12 passes a part of each element, such as particles%x or z%im, to a polymorphic dummy as if the parts were
  ! adjacent. The C descriptor still has the truth.
  recursive logical function is_passed_wrongly(values, value_bytes)
    type(*), intent(in), target :: values(..)
    integer(c_size_t), intent(in) :: value_bytes
    type(descriptor_start) :: start
    is_passed_wrongly = .false.
    if (rank(values) == 0 .or. size(values, kind=c_size_t) < 1) return
    if (c_associated(copy_descriptor(start, values, c_sizeof(start)))) is_passed_wrongly = start%elem_len /= value_bytes
    if (is_contiguous(values) .and. size(values, kind=c_size_t) > 1) then
      if (.not. is_contiguous_in_c(values)) is_passed_wrongly = .true.
    end if
  end function

  recursive logical(c_bool) function is_contiguous_in_c(values) bind(c, name="")
    type(*), intent(in), target :: values(..)
    is_contiguous_in_c = is_contiguous(values)
  end function
end module
