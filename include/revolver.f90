! revolver for Fortran 2018. Compile this one file with your own, and `use revolver`; the other modules are internal.
! Name this file's folder with -I, since some compilers look for the parts only there.
! SPDX-License-Identifier: MIT OR Apache-2.0
!
! Spans count from 0 and are half-open: the iterations of `do it = 1, nt` that a span covers are
! `do it = span%t_start + 1, span%t_end`, and state t is the one after iteration t.
include 'revolver/fortran/types.f90'
include 'revolver/fortran/config_parts.f90'
include 'revolver/fortran/bindings.f90'
include 'revolver/fortran/lock.f90'
include 'revolver/fortran/faults.f90'
include 'revolver/fortran/memory.f90'
include 'revolver/fortran/windows.f90'
include 'revolver/fortran/records.f90'
include 'revolver/fortran/callbacks.f90'
include 'revolver/fortran/calls.f90'
include 'revolver/fortran/config_calls.f90'
include 'revolver/fortran/loop_bindings.f90'
include 'revolver/fortran/loop_arrays.f90'
include 'revolver/fortran/loop_names.f90'
include 'revolver/fortran/loop.f90'

module revolver
  use, intrinsic :: iso_c_binding
  use revolver_types
  use revolver_c, only: revolver_copy, revolver_last_callback_code, revolver_adjust, revolver_numforw, &
                        revolver_maxrange, revolver_expense
  use revolver_memory, only: revolver_buffer, revolver_field_of
  use revolver_record_arrays, only: revolver_records
  use revolver_callbacks, only: revolver_application, revolver_resumable, revolver_varying, revolver_codec, &
                                revolver_ranks, revolver_progress_hook
  use revolver_calls, only: revolver_t, revolver_schedule_t, revolver_forward, revolver_reverse, revolver_reset, &
                            revolver_get_stats, revolver_free, revolver_next, revolver_finish, revolver_fail, &
                            revolver_schedule_next, revolver_schedule_finish, revolver_schedule_free, &
                            revolver_parse_size, revolver_suspend, revolver_set_run_key, revolver_resume_from, &
                            revolver_get_resume_points, revolver_last_error, revolver_set_state_size, &
                            revolver_get_state_size, revolver_parse_ram, revolver_get_prediction
  use revolver_config_calls
  use revolver_loops
  implicit none
end module
