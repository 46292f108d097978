# Defines revolver::revolver (shared), revolver::static, revolver::compat (which adds the folder of
# Revolve's headers), revolver::petsc (PETSc's librevolve.a) and, if Fortran is enabled,
# revolver::fortran and revolver::fortran_static.
if(NOT TARGET revolver::revolver)
  add_library(revolver::revolver SHARED IMPORTED GLOBAL)
  if(APPLE)
    set_target_properties(revolver::revolver PROPERTIES
      IMPORTED_LOCATION "${_revolver_lib}/librevolver.0.dylib" IMPORTED_SONAME "@rpath/librevolver.0.dylib")
  else()
    set_target_properties(revolver::revolver PROPERTIES IMPORTED_LOCATION "${_revolver_lib}/librevolver.so.0")
  endif()
  target_include_directories(revolver::revolver INTERFACE "${_revolver_include}")

  add_library(revolver::static STATIC IMPORTED GLOBAL)
  set_target_properties(revolver::static PROPERTIES IMPORTED_LOCATION "${_revolver_lib}/librevolver.a")
  target_include_directories(revolver::static INTERFACE "${_revolver_include}")
  target_link_libraries(revolver::static INTERFACE m pthread dl)

  add_library(revolver::compat INTERFACE IMPORTED GLOBAL)
  target_include_directories(revolver::compat INTERFACE "${_revolver_include}/revolver/compat")
  target_link_libraries(revolver::compat INTERFACE revolver::revolver)

  add_library(revolver::petsc STATIC IMPORTED GLOBAL)
  set_target_properties(revolver::petsc PROPERTIES IMPORTED_LOCATION "${_revolver_lib}/librevolve.a")
  target_include_directories(revolver::petsc INTERFACE "${_revolver_include}/revolver/compat/petsc")
  target_link_libraries(revolver::petsc INTERFACE pthread dl)
endif()

# Module files differ between compilers, so the module is built in the project that uses it.
if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET revolver_fortran)
  file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/revolver_modules")
  add_library(revolver_fortran STATIC EXCLUDE_FROM_ALL "${_revolver_include}/revolver.f90")
  set_target_properties(revolver_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/revolver_modules" POSITION_INDEPENDENT_CODE ON)
  target_include_directories(revolver_fortran PRIVATE "${_revolver_include}")
  # The module is Fortran 2018, whatever standard the project holds its own sources to.
  target_compile_options(revolver_fortran PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-std=f2018>)
  target_include_directories(revolver_fortran PUBLIC "${CMAKE_CURRENT_BINARY_DIR}/revolver_modules")
  add_library(revolver::fortran INTERFACE IMPORTED GLOBAL)
  target_link_libraries(revolver::fortran INTERFACE revolver_fortran revolver::revolver)
  add_library(revolver::fortran_static INTERFACE IMPORTED GLOBAL)
  target_link_libraries(revolver::fortran_static INTERFACE revolver_fortran revolver::static)
endif()
