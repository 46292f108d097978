! The body of get, for each type; see put.inc.
if (is_contiguous(values)) then
  call move(buffer, c_loc(values), size(values, kind=c_size_t), storage_size(values), .false.)
else
  allocate (flat(size(values, kind=c_size_t)))
  call move(buffer, c_loc(flat), size(flat, kind=c_size_t), storage_size(flat), .false.)
  if (buffer%used > buffer%bytes) return
  select rank (values)
  rank (1); values = reshape(flat, shape(values))
  rank (2); values = reshape(flat, shape(values))
  rank (3); values = reshape(flat, shape(values))
  rank (4); values = reshape(flat, shape(values))
  rank (5); values = reshape(flat, shape(values))
  rank (6); values = reshape(flat, shape(values))
  rank (7); values = reshape(flat, shape(values))
  rank default; buffer%used = buffer%bytes + 1
  end select
end if
