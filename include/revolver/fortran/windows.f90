! The windows of records that the application is working on, against which revolver_records checks its shape.
!
! A span does not say how large its records are. So a window is listed while its callback or action lasts, and is found
! by its address. Records at any other address are the application's own, and are not checked.
module revolver_windows
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_lock
  use revolver_faults
  implicit none
  private
  public :: record_layout, window, open_window, close_window, forget_layout, checked_address

  ! How one handle's records lie.
  type :: record_layout
    integer(c_int64_t) :: bytes = 0
    integer(c_int64_t) :: every = 1
    ! Whether what forward writes is what reverse reads, which is not so in a calibration.
    logical :: read_back = .true.
    ! An array of smaller records packs them toward the start of its span. That does no harm as long as reverse looks
    ! for each where forward put it. This is how far each was put from its proper place, once there is such an array.
    integer(c_int64_t), allocatable :: shifts(:)
  end type

  type :: window
    private
    type(c_ptr) :: address = c_null_ptr
    integer(c_int64_t) :: first_row = 0
    integer(c_int64_t) :: rows = 0
    ! REVOLVER_ACTION_FORWARD or REVOLVER_ACTION_REVERSE.
    integer(c_int32_t) :: action = 0
    type(record_layout), pointer :: layout => null()
    ! The cause of the first fault, if there was one.
    character(:), allocatable :: cause
    ! Memory that was handed out in place of the records, so that the application can finish the span.
    type(c_ptr), allocatable :: stand_ins(:)
    type(window), pointer :: next => null()
  end type

  ! The array that revolver_records is asked for. Its rows count from 0, as spans do.
  type :: view
    integer(c_int64_t) :: record_bytes, every, first_row, rows
  end type

  ! The open windows. The lock guards this list and all that it points to.
  type(window), pointer :: newest => null()

  interface
    type(c_ptr) function calloc(count, bytes) bind(c)
      import
      integer(c_size_t), value :: count, bytes
    end function
    subroutine c_release(address) bind(c, name="free")
      import
      type(c_ptr), value :: address
    end subroutine
  end interface

contains

  ! `opened` must stay where it is until close_window.
  recursive subroutine open_window(opened, span, action, layout)
    type(window), intent(out), target :: opened
    type(revolver_span), intent(in) :: span
    integer(c_int32_t), intent(in) :: action
    type(record_layout), intent(inout), target :: layout
    if (.not. c_associated(span%records)) return
    opened%address = span%records
    opened%first_row = span%t_start/layout%every
    ! A span that has records starts with one, whatever record_offset is.
    opened%rows = (span%t_end - span%t_start - 1)/layout%every + 1
    opened%action = action
    opened%layout => layout
    call lock()
    opened%next => newest
    newest => opened
    call unlock()
  end subroutine

  ! A `code` of 0 becomes that of the window's fault, if it had one. A window that is not open is left alone.
  recursive subroutine close_window(opened, code)
    type(window), intent(inout), target :: opened
    integer(c_int), intent(inout), optional :: code
    type(window), pointer :: before
    integer :: nth
    if (.not. c_associated(opened%address)) return
    call lock()
    if (associated(newest, opened)) then
      newest => opened%next
    else
      before => newest
      do while (.not. associated(before%next, opened))
        before => before%next
      end do
      before%next => opened%next
    end if
    call unlock()
    opened%address = c_null_ptr
    if (.not. allocated(opened%cause)) return
    do nth = 1, size(opened%stand_ins)
      call c_release(opened%stand_ins(nth))
    end do
    if (.not. present(code)) return
    if (code == 0) code = fault_code(opened%cause)
  end subroutine

  ! A handle may be freed inside a callback, whose window then outlives the layout.
  recursive subroutine forget_layout(layout)
    type(record_layout), intent(in), target :: layout
    type(window), pointer :: each
    call lock()
    each => newest
    do while (associated(each))
      if (associated(each%layout, layout)) each%layout => null()
      each => each%next
    end do
    call unlock()
  end subroutine

  ! Where to put an array of the span's records, each of these lengths, and how many rows it has. After a fault that is
  ! not the window.
  recursive type(c_ptr) function checked_address(span, lengths, value_bytes, every, rows) result(address)
    type(revolver_span), intent(in) :: span
    integer, intent(in) :: lengths(:), value_bytes, every
    integer(c_int64_t), intent(out) :: rows
    type(window), pointer :: found
    type(view) :: asked
    character(CAUSE_LENGTH) :: remedy
    asked%record_bytes = array_bytes(lengths, value_bytes)
    asked%every = every
    asked%first_row = span%t_start/every
    asked%rows = (span%t_end - 1)/every - asked%first_row + 1
    address = span%records
    call lock()
    found => window_at(span%records)
    if (associated(found)) then
      if (every == found%layout%every) asked%rows = found%rows
      call check(found, asked, remedy)
      if (remedy /= '') then
        address = stand_in(found, asked)
        if (.not. allocated(found%cause)) call describe(found, asked, lengths, value_bytes, remedy)
      end if
    end if
    call unlock()
    rows = asked%rows
  end function

  ! It is 0 if a length is not positive, and stops at the largest integer.
  pure integer(c_int64_t) function array_bytes(lengths, value_bytes) result(bytes)
    integer, intent(in) :: lengths(:), value_bytes
    integer :: nth
    bytes = 0
    if (any(lengths <= 0)) return
    bytes = value_bytes
    do nth = 1, size(lengths)
      bytes = min(bytes, huge(bytes)/lengths(nth))*lengths(nth)
    end do
  end function

  recursive function window_at(address) result(found)
    type(c_ptr), intent(in) :: address
    type(window), pointer :: found
    found => newest
    do while (associated(found))
      if (c_associated(found%address, address) .and. associated(found%layout)) return
      found => found%next
    end do
  end function

  ! `remedy` is blank if the array does no harm.
  recursive subroutine check(found, asked, remedy)
    type(window), intent(inout) :: found
    type(view), intent(in) :: asked
    character(*), intent(out) :: remedy
    logical :: harmless
    associate (layout => found%layout)
      remedy = ''
      if (asked%record_bytes == 0 .or. asked%record_bytes > layout%bytes) then
        harmless = .false.
      else if (asked%rows*asked%record_bytes > found%rows*layout%bytes) then
        harmless = .false.
      else
        call follow_shifts(found, asked, harmless)
      end if
      if (harmless) return
      if (asked%record_bytes /= layout%bytes) then
        remedy = 'the kind and shape must make record_bytes'//overflow_hint(asked%record_bytes, layout%bytes)
      else if (asked%every /= layout%every) then
        write (remedy, '(a, i0, a, i0)') 'every is ', asked%every, ', and must be record_every, which is ', layout%every
      else
        remedy = 'forward wrote these records with another kind, shape or every, so give the same in both'
      end if
    end associate
  end subroutine

  ! In forward it notes where the records go. In reverse it finds whether that is where they are looked for.
  recursive subroutine follow_shifts(found, asked, in_place)
    type(window), intent(inout) :: found
    type(view), intent(in) :: asked
    logical, intent(out) :: in_place
    integer(c_int64_t) :: row, shift
    in_place = .true.
    associate (layout => found%layout)
      if (.not. layout%read_back) return
      if (.not. allocated(layout%shifts)) then
        if (asked%record_bytes == layout%bytes .and. asked%every == layout%every) return
        allocate (layout%shifts(0))
      end if
      call lengthen(layout%shifts, asked%first_row + asked%rows)
      do row = asked%first_row, asked%first_row + asked%rows - 1
        shift = (found%first_row - row*asked%every/layout%every)*layout%bytes + (row - asked%first_row)*asked%record_bytes
        if (found%action == REVOLVER_ACTION_FORWARD) layout%shifts(row + 1) = shift
        if (layout%shifts(row + 1) /= shift) in_place = .false.
      end do
    end associate
  end subroutine

  recursive subroutine lengthen(values, length)
    integer(c_int64_t), allocatable, intent(inout) :: values(:)
    integer(c_int64_t), intent(in) :: length
    integer(c_int64_t), allocatable :: longer(:)
    if (size(values, kind=c_int64_t) >= length) return
    allocate (longer(2*length), source=0_c_int64_t)
    longer(:size(values, kind=c_int64_t)) = values
    call move_alloc(longer, values)
  end subroutine

  recursive subroutine describe(found, asked, lengths, value_bytes, remedy)
    type(window), intent(inout) :: found
    type(view), intent(in) :: asked
    integer, intent(in) :: lengths(:), value_bytes
    character(*), intent(in) :: remedy
    character(40) :: shape
    character(2*CAUSE_LENGTH) :: cause
    write (shape, '(*(i0, :, ", "))') lengths
    write (cause, '(3a, i0, a, i0, a, i0, 2a)') 'revolver_records was given the shape [', trim(shape), '] of ', &
      value_bytes, '-byte values, which makes ', asked%record_bytes, ' bytes, and record_bytes is ', found%layout%bytes, &
      '; ', trim(remedy)
    found%cause = trim(cause)
  end subroutine

  ! Zeroed memory for the array, or NULL. Filling far more than the window could exhaust the machine, so then forward
  ! gets no records, which it must expect in any span. reverse only reads, and that takes no memory.
  recursive type(c_ptr) function stand_in(found, asked) result(address)
    type(window), intent(inout) :: found
    type(view), intent(in) :: asked
    integer(c_int64_t), parameter :: SPARE_BYTES = 2**28
    integer(c_int64_t) :: rows, affordable
    rows = max(asked%rows, 1_c_int64_t)
    affordable = (2*found%rows*found%layout%bytes + SPARE_BYTES)/rows
    address = c_null_ptr
    if (found%action == REVOLVER_ACTION_REVERSE .or. asked%record_bytes <= affordable) then
      address = calloc(int(rows, c_size_t), int(max(asked%record_bytes, found%layout%bytes), c_size_t))
    end if
    if (.not. allocated(found%stand_ins)) allocate (found%stand_ins(0))
    found%stand_ins = [found%stand_ins, address]
  end function
end module
