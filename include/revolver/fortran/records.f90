! A span's records as a Fortran array.
module revolver_record_arrays
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_windows, only: checked_address
  implicit none
  private
  public :: revolver_records

  ! `call revolver_records(span, records, [nz, nx])` points records(:, :, it) at the record of iteration `it`, in
  ! place, or nullifies it if the span has none. With `every`, the config's record_every, the last index is
  ! (it - 1)/every + 1. Records are real, with one to three dimensions.
  !
  ! Their kind and shape must make record_bytes. If they make more, or make less so that reverse would look for a record
  ! where forward did not put it, the array is pointed at other memory and the sweep fails once the span is over.
  interface revolver_records
    module procedure records_1_r4, records_2_r4, records_3_r4, records_1_r8, records_2_r8, records_3_r8
  end interface

  ! Where an array of records starts, and the range of its last index.
  type :: placement
    type(c_ptr) :: address = c_null_ptr
    integer(c_int64_t) :: first_index = 1
    integer(c_int64_t) :: rows = 0
  end type

contains

  recursive type(placement) function placed(span, lengths, value_bytes, every) result(place)
    type(revolver_span), intent(in) :: span
    integer, intent(in) :: lengths(:), value_bytes
    integer, intent(in), optional :: every
    integer :: interval
    place = placement()
    if (.not. c_associated(span%records)) return
    interval = 1
    if (present(every)) interval = max(every, 1)
    place%address = checked_address(span, lengths, value_bytes, interval, place%rows)
    place%first_index = span%t_start/interval + 1
  end function

  recursive subroutine records_1_r4(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_float), pointer, intent(out) :: records(:, :)
    integer, intent(in) :: lengths(1)
    integer, intent(in), optional :: every
    type(placement) :: place
    records => null()
    place = placed(span, lengths, 4, every)
    if (.not. c_associated(place%address)) return
    call c_f_pointer(place%address, records, [integer(c_int64_t) :: max(lengths, 0), place%rows])
    records(1:, place%first_index:) => records
  end subroutine

  recursive subroutine records_2_r4(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_float), pointer, intent(out) :: records(:, :, :)
    integer, intent(in) :: lengths(2)
    integer, intent(in), optional :: every
    type(placement) :: place
    records => null()
    place = placed(span, lengths, 4, every)
    if (.not. c_associated(place%address)) return
    call c_f_pointer(place%address, records, [integer(c_int64_t) :: max(lengths, 0), place%rows])
    records(1:, 1:, place%first_index:) => records
  end subroutine

  recursive subroutine records_3_r4(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_float), pointer, intent(out) :: records(:, :, :, :)
    integer, intent(in) :: lengths(3)
    integer, intent(in), optional :: every
    type(placement) :: place
    records => null()
    place = placed(span, lengths, 4, every)
    if (.not. c_associated(place%address)) return
    call c_f_pointer(place%address, records, [integer(c_int64_t) :: max(lengths, 0), place%rows])
    records(1:, 1:, 1:, place%first_index:) => records
  end subroutine

  recursive subroutine records_1_r8(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_double), pointer, intent(out) :: records(:, :)
    integer, intent(in) :: lengths(1)
    integer, intent(in), optional :: every
    type(placement) :: place
    records => null()
    place = placed(span, lengths, 8, every)
    if (.not. c_associated(place%address)) return
    call c_f_pointer(place%address, records, [integer(c_int64_t) :: max(lengths, 0), place%rows])
    records(1:, place%first_index:) => records
  end subroutine

  recursive subroutine records_2_r8(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_double), pointer, intent(out) :: records(:, :, :)
    integer, intent(in) :: lengths(2)
    integer, intent(in), optional :: every
    type(placement) :: place
    records => null()
    place = placed(span, lengths, 8, every)
    if (.not. c_associated(place%address)) return
    call c_f_pointer(place%address, records, [integer(c_int64_t) :: max(lengths, 0), place%rows])
    records(1:, 1:, place%first_index:) => records
  end subroutine

  recursive subroutine records_3_r8(span, records, lengths, every)
    type(revolver_span), intent(in) :: span
    real(c_double), pointer, intent(out) :: records(:, :, :, :)
    integer, intent(in) :: lengths(3)
    integer, intent(in), optional :: every
    type(placement) :: place
    records => null()
    place = placed(span, lengths, 8, every)
    if (.not. c_associated(place%address)) return
    call c_f_pointer(place%address, records, [integer(c_int64_t) :: max(lengths, 0), place%rows])
    records(1:, 1:, 1:, place%first_index:) => records
  end subroutine
end module
