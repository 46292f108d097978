! The body of put, for each type. It packs a strided array itself, as gfortran 12 takes the associate name of a
! section for contiguous when it passes one to a `contiguous` dummy.
if (is_contiguous(values)) then
  call move(buffer, c_loc(values), size(values, kind=c_size_t), storage_size(values), .true.)
else
  allocate (flat(size(values, kind=c_size_t)))
  select rank (values)
  rank (1); flat(:) = [values]
  rank (2); flat(:) = [values]
  rank (3); flat(:) = [values]
  rank (4); flat(:) = [values]
  rank (5); flat(:) = [values]
  rank (6); flat(:) = [values]
  rank (7); flat(:) = [values]
  rank default; buffer%used = buffer%bytes + 1
  end select
  call move(buffer, c_loc(flat), size(flat, kind=c_size_t), storage_size(flat), .true.)
end if
