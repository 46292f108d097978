! Registers pointers whose descriptors end a block of the heap, where valgrind sees a read beyond them.
program descriptors
  use revolver
  use loop_checks
  implicit none
  type :: fields_t
    integer, pointer :: line(:), plane(:, :), nowhere(:)
  end type
  type(fields_t), allocatable :: fields
  type(revolver_loop) :: run
  integer :: it
  allocate (fields)
  allocate (fields%line(3), fields%plane(2, 2))
  fields%nowhere => null()
  call run%start(5, revolver_stop_on_error)
  call run%record('line', fields%line)
  call run%record('plane', fields%plane)
  call run%record('nowhere', fields%nowhere)
  do it = 1, 5
    fields%line = it
    fields%plane = -it
    call run%keep(it)
  end do
  do it = 5, 1, -1
    call run%recall(it)
    call expect(all(run%recorded(fields%line) == it), 'the line')
    call expect(all(run%recorded(fields%plane) == -it), 'the plane')
  end do
  call run%free()
  deallocate (fields%line, fields%plane)
  deallocate (fields)
end program
