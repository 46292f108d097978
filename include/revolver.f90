! revolver for Fortran 2018. Compile this one file with your own, and `use revolver`; the other modules are internal.
! SPDX-License-Identifier: MIT OR Apache-2.0
!
! Spans count from 0 and are half-open: the iterations of `do it = 1, nt` that a span covers are
! `do it = span%t_start + 1, span%t_end`, and state t is the one after iteration t.
include 'revolver/fortran/types.f90'
include 'revolver/fortran/bindings.f90'
include 'revolver/fortran/memory.f90'
include 'revolver/fortran/callbacks.f90'
include 'revolver/fortran/calls.f90'

module revolver
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_c, only: revolver_copy, revolver_last_callback_code, revolver_adjust, revolver_numforw, &
                        revolver_maxrange, revolver_expense
  use revolver_memory, only: revolver_buffer, revolver_records, revolver_field_of
  use revolver_callbacks, only: revolver_application, revolver_resumable, revolver_codec
  use revolver_calls
  implicit none
end module
