# Defines revolver::revolver (shared), revolver::static and, if Fortran is enabled, revolver::fortran.
if(TARGET revolver::revolver)
  return()
endif()
get_filename_component(_revolver "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(revolver::revolver SHARED IMPORTED)
set_target_properties(revolver::revolver PROPERTIES
  IMPORTED_LOCATION "${_revolver}/lib/librevolver.so.0"
  INTERFACE_INCLUDE_DIRECTORIES "${_revolver}/include")

add_library(revolver::static STATIC IMPORTED)
set_target_properties(revolver::static PROPERTIES
  IMPORTED_LOCATION "${_revolver}/lib/librevolver.a"
  INTERFACE_INCLUDE_DIRECTORIES "${_revolver}/include"
  INTERFACE_LINK_LIBRARIES "m;pthread;dl")

# Module files differ between compilers, so the module is built in the project that uses it.
if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET revolver_fortran)
  add_library(revolver_fortran STATIC EXCLUDE_FROM_ALL
    "${_revolver}/include/revolver_types.f90" "${_revolver}/include/revolver.f90")
  set_target_properties(revolver_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/revolver_modules" POSITION_INDEPENDENT_CODE ON)
  target_include_directories(revolver_fortran PUBLIC "${CMAKE_CURRENT_BINARY_DIR}/revolver_modules")
  target_link_libraries(revolver_fortran PUBLIC revolver::revolver)
  add_library(revolver::fortran ALIAS revolver_fortran)
endif()
unset(_revolver)
