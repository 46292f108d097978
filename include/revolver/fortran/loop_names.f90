! The records that are registered by name. The library gives a record as an address, so its shape is kept here.
module revolver_loop_names
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_loop_arrays, only: is_same_array, starts_within
  implicit none
  private
  public :: named_records

  type :: named_record
    ! It ends in a null, for C.
    character(:, c_char), allocatable :: name
    ! The array as the shot has it, and as it was last registered. By then it may have moved, or be gone.
    type(revolver_array) :: array, latest
  end type

  type :: named_records
    ! The first `count` are in use, in the order in which they were first registered.
    type(named_record), allocatable :: entries(:)
    integer :: count = 0
    ! Programs name their records in the same order each time, so a search starts after the latest find.
    integer, private :: found = 0
  contains
    procedure :: note, find_name, find_memory
  end type

contains

  recursive subroutine note(records, name, array, may_change_shape)
    class(named_records), intent(inout) :: records
    character(*, c_char), intent(in) :: name
    type(revolver_array), intent(in) :: array
    logical, intent(in) :: may_change_shape
    integer :: number
    number = records%find_name(name)
    if (number == 0) then
      call make_room(records)
      records%count = records%count + 1
      number = records%count
      records%entries(number)%name = name
    end if
    if (may_change_shape) records%entries(number)%array = array
    records%entries(number)%latest = array
  end subroutine

  recursive subroutine make_room(records)
    type(named_records), intent(inout) :: records
    type(named_record), allocatable :: larger(:)
    if (.not. allocated(records%entries)) allocate (records%entries(4))
    if (records%count < size(records%entries)) return
    allocate (larger(2*records%count))
    larger(:records%count) = records%entries
    call move_alloc(larger, records%entries)
  end subroutine

  ! The number of the record with this name, or 0.
  recursive integer function find_name(records, name) result(number)
    class(named_records), intent(inout) :: records
    character(*, c_char), intent(in) :: name
    integer :: tried
    do tried = 1, records%count
      records%found = mod(records%found, records%count) + 1
      number = records%found
      if (records%entries(number)%name == name) return
    end do
    number = 0
  end function

  ! The number of the one record that is `whole`, or else of the one that is a section of it. Otherwise it is 0.
  recursive integer function find_memory(records, whole) result(number)
    class(named_records), intent(in) :: records
    type(revolver_array), intent(in) :: whole
    integer :: nth, sections
    sections = 0
    do nth = 1, records%count
      number = nth
      if (is_same_array(records%entries(nth)%latest, whole)) return
    end do
    do nth = 1, records%count
      if (.not. starts_within(records%entries(nth)%latest, whole)) cycle
      sections = sections + 1
      number = nth
    end do
    if (sections /= 1) number = 0
  end function
end module
