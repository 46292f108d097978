! The library's memory without C pointers: buffers for states, and arrays for records.
module revolver_memory
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_c, only: revolver_copy
  implicit none
  private
  public :: revolver_buffer, revolver_records, revolver_field_of, buffer_at, outcome, OVERRUN

  ! What a callback returns in place of 0 if it passed the end of its buffer.
  integer, parameter :: OVERRUN = -huge(0)

  ! A checkpoint, or a run folder's data. `call state%put(u)` appends a real, complex or integer scalar or array,
  ! and `call state%get(u)` reads them back in the same order. Passing the end copies nothing, and fails the sweep.
  ! A strided array, of up to seven dimensions, goes through a copy.
  type :: revolver_buffer
    ! The state's number.
    integer(c_int64_t) :: step = 0
    ! Its place and size, to use it in any other way.
    type(c_ptr) :: address = c_null_ptr
    integer(c_size_t) :: bytes = 0
    integer(c_size_t), private :: used = 0
  contains
    procedure, private :: put_r4, put_r8, put_c4, put_c8, put_i4, put_i8
    procedure, private :: get_r4, get_r8, get_c4, get_c8, get_i4, get_i8
    generic :: put => put_r4, put_r8, put_c4, put_c8, put_i4, put_i8
    generic :: get => get_r4, get_r8, get_c4, get_c8, get_i4, get_i8
  end type

  ! `call revolver_records(span, records, [nz, nx])` points records(:, :, it) at the record of iteration `it`, in
  ! place, or nullifies it if the span has none. With `every`, the config's record_every, the last index is
  ! (it - 1)/every + 1. Records are real, with one to three dimensions. Their kind and shape must make record_bytes,
  ! which is not checked.
  interface revolver_records
    module procedure records_1_r4, records_2_r4, records_3_r4, records_1_r8, records_2_r8, records_3_r8
  end interface

contains

  ! An array of `value_bytes` (4 or 8) at `offset` bytes into a state or record, with its shape in Fortran's order.
  pure function revolver_field_of(offset, value_bytes, lengths) result(field)
    integer(c_size_t), intent(in) :: offset
    integer, intent(in) :: value_bytes, lengths(:)
    type(revolver_field) :: field
    field = revolver_field(offset, value_bytes, size(lengths))
    if (size(lengths) <= 4) field%shape(:size(lengths)) = lengths(size(lengths):1:-1)
  end function

  type(revolver_buffer) function buffer_at(step, address, bytes)
    integer(c_int64_t), intent(in) :: step
    type(c_ptr), intent(in) :: address
    integer(c_size_t), intent(in) :: bytes
    buffer_at = revolver_buffer(step, address, bytes, 0)
  end function

  ! The code of a callback that used the buffer.
  recursive integer function outcome(buffer, code)
    type(revolver_buffer), intent(in) :: buffer
    integer, intent(in) :: code
    outcome = merge(OVERRUN, code, code == 0 .and. buffer%used > buffer%bytes)
  end function

  recursive subroutine move(buffer, address, count, bits, inwards)
    class(revolver_buffer), intent(inout) :: buffer
    type(c_ptr), intent(in) :: address
    integer(c_size_t), intent(in) :: count
    integer, intent(in) :: bits
    logical, intent(in) :: inwards
    integer(c_int8_t), pointer, contiguous :: stored(:), live(:)
    integer(c_size_t) :: first, bytes
    integer :: status
    bytes = count*(bits/8)
    first = buffer%used + 1
    buffer%used = buffer%used + bytes
    if (bytes == 0 .or. buffer%used > buffer%bytes) return
    call c_f_pointer(buffer%address, stored, [buffer%bytes])
    call c_f_pointer(address, live, [bytes])
    ! It refuses only ranges that overlap, which are values that are in place already.
    if (inwards) status = revolver_copy(stored(first:), live, bytes)
    if (.not. inwards) status = revolver_copy(live, stored(first:), bytes)
  end subroutine

  ! The first and last record of a span, counted from 1.
  recursive function rows(span, every)
    type(revolver_span), intent(in) :: span
    integer, intent(in), optional :: every
    integer(c_int64_t) :: rows(2)
    rows = [span%t_start, span%t_end - 1]
    if (present(every)) rows = rows/max(every, 1)
    rows = rows + 1
  end function

  recursive subroutine put_r4(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    real(c_float), intent(in), target :: values(..)
    real(c_float), allocatable, target :: flat(:)
    include 'revolver/fortran/put.inc'
  end subroutine

  recursive subroutine put_r8(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    real(c_double), intent(in), target :: values(..)
    real(c_double), allocatable, target :: flat(:)
    include 'revolver/fortran/put.inc'
  end subroutine

  recursive subroutine put_c4(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    complex(c_float), intent(in), target :: values(..)
    complex(c_float), allocatable, target :: flat(:)
    include 'revolver/fortran/put.inc'
  end subroutine

  recursive subroutine put_c8(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    complex(c_double), intent(in), target :: values(..)
    complex(c_double), allocatable, target :: flat(:)
    include 'revolver/fortran/put.inc'
  end subroutine

  recursive subroutine put_i4(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    integer(c_int32_t), intent(in), target :: values(..)
    integer(c_int32_t), allocatable, target :: flat(:)
    include 'revolver/fortran/put.inc'
  end subroutine

  recursive subroutine put_i8(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    integer(c_int64_t), intent(in), target :: values(..)
    integer(c_int64_t), allocatable, target :: flat(:)
    include 'revolver/fortran/put.inc'
  end subroutine

  recursive subroutine get_r4(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    real(c_float), intent(inout), target :: values(..)
    real(c_float), allocatable, target :: flat(:)
    include 'revolver/fortran/get.inc'
  end subroutine

  recursive subroutine get_r8(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    real(c_double), intent(inout), target :: values(..)
    real(c_double), allocatable, target :: flat(:)
    include 'revolver/fortran/get.inc'
  end subroutine

  recursive subroutine get_c4(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    complex(c_float), intent(inout), target :: values(..)
    complex(c_float), allocatable, target :: flat(:)
    include 'revolver/fortran/get.inc'
  end subroutine

  recursive subroutine get_c8(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    complex(c_double), intent(inout), target :: values(..)
    complex(c_double), allocatable, target :: flat(:)
    include 'revolver/fortran/get.inc'
  end subroutine

  recursive subroutine get_i4(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    integer(c_int32_t), intent(inout), target :: values(..)
    integer(c_int32_t), allocatable, target :: flat(:)
    include 'revolver/fortran/get.inc'
  end subroutine

  recursive subroutine get_i8(buffer, values)
    class(revolver_buffer), intent(inout) :: buffer
    integer(c_int64_t), intent(inout), target :: values(..)
    integer(c_int64_t), allocatable, target :: flat(:)
    include 'revolver/fortran/get.inc'
  end subroutine

  recursive subroutine records_1_r4(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_float), pointer, intent(out) :: records(:, :)
    integer, intent(in) :: lengths(1)
    integer, intent(in), optional :: every
    integer(c_int64_t) :: ends(2)
    records => null()
    if (.not. c_associated(span%records)) return
    ends = rows(span, every)
    call c_f_pointer(span%records, records, [integer(c_int64_t) :: lengths, ends(2) - ends(1) + 1])
    records(1:, ends(1):) => records
  end subroutine

  recursive subroutine records_2_r4(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_float), pointer, intent(out) :: records(:, :, :)
    integer, intent(in) :: lengths(2)
    integer, intent(in), optional :: every
    integer(c_int64_t) :: ends(2)
    records => null()
    if (.not. c_associated(span%records)) return
    ends = rows(span, every)
    call c_f_pointer(span%records, records, [integer(c_int64_t) :: lengths, ends(2) - ends(1) + 1])
    records(1:, 1:, ends(1):) => records
  end subroutine

  recursive subroutine records_3_r4(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_float), pointer, intent(out) :: records(:, :, :, :)
    integer, intent(in) :: lengths(3)
    integer, intent(in), optional :: every
    integer(c_int64_t) :: ends(2)
    records => null()
    if (.not. c_associated(span%records)) return
    ends = rows(span, every)
    call c_f_pointer(span%records, records, [integer(c_int64_t) :: lengths, ends(2) - ends(1) + 1])
    records(1:, 1:, 1:, ends(1):) => records
  end subroutine

  recursive subroutine records_1_r8(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_double), pointer, intent(out) :: records(:, :)
    integer, intent(in) :: lengths(1)
    integer, intent(in), optional :: every
    integer(c_int64_t) :: ends(2)
    records => null()
    if (.not. c_associated(span%records)) return
    ends = rows(span, every)
    call c_f_pointer(span%records, records, [integer(c_int64_t) :: lengths, ends(2) - ends(1) + 1])
    records(1:, ends(1):) => records
  end subroutine

  recursive subroutine records_2_r8(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_double), pointer, intent(out) :: records(:, :, :)
    integer, intent(in) :: lengths(2)
    integer, intent(in), optional :: every
    integer(c_int64_t) :: ends(2)
    records => null()
    if (.not. c_associated(span%records)) return
    ends = rows(span, every)
    call c_f_pointer(span%records, records, [integer(c_int64_t) :: lengths, ends(2) - ends(1) + 1])
    records(1:, 1:, ends(1):) => records
  end subroutine

  recursive subroutine records_3_r8(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_double), pointer, intent(out) :: records(:, :, :, :)
    integer, intent(in) :: lengths(3)
    integer, intent(in), optional :: every
    integer(c_int64_t) :: ends(2)
    records => null()
    if (.not. c_associated(span%records)) return
    ends = rows(span, every)
    call c_f_pointer(span%records, records, [integer(c_int64_t) :: lengths, ends(2) - ends(1) + 1])
    records(1:, 1:, 1:, ends(1):) => records
  end subroutine
end module
