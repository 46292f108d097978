! What the tests of revolver_loop share: a handler that notes its errors, and checks.
module loop_checks
  use revolver
  implicit none

  ! What the handler has been told.
  integer :: told_count = 0, told_status = REVOLVER_OK
  character(1000) :: told_message = ''

contains

  subroutine note(status, message)
    integer, intent(in) :: status
    character(*), intent(in) :: message
    told_count = told_count + 1
    told_status = status
    told_message = message
  end subroutine

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (.not. condition) error stop what
  end subroutine

  ! The handler must have been told of just this error.
  subroutine expect_told(status, words)
    integer, intent(in) :: status
    character(*), intent(in) :: words
    call expect(told_count == 1 .and. told_status == status .and. index(told_message, words) > 0, &
                'expected "'//words//'", and got: '//trim(told_message))
    told_count = 0
    told_message = ''
  end subroutine

  logical function same(first, second)
    real, intent(in) :: first(:, :), second(:, :)
    same = all(shape(first) == shape(second))
    if (same) same = all(transfer(first, [0]) == transfer(second, [0]))
  end function

  subroutine expect_no_error(what)
    character(*), intent(in) :: what
    call expect(told_count == 0, what//': '//trim(told_message))
  end subroutine

  subroutine make_empty_folder(path)
    character(*), intent(in) :: path
    call execute_command_line('rm -rf '//path//' && mkdir '//path)
  end subroutine

  subroutine remove_folder(path)
    character(*), intent(in) :: path
    call execute_command_line('rm -r '//path)
  end subroutine
end module
