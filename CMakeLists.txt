# For FetchContent and add_subdirectory: cargo builds the library, and the targets are those of find_package.
cmake_minimum_required(VERSION 3.16)
project(revolver NONE)

find_program(REVOLVER_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT REVOLVER_CARGO)
  message(FATAL_ERROR "Building revolver needs Rust's cargo; install it, or set REVOLVER_CARGO")
endif()
set(REVOLVER_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds revolver")

set(_revolver_include "${PROJECT_SOURCE_DIR}/include")
set(_revolver_lib "${PROJECT_BINARY_DIR}/lib")
include(packaging/revolverTargets.cmake)

get_target_property(shared revolver::revolver IMPORTED_LOCATION)
get_target_property(static revolver::static IMPORTED_LOCATION)
get_target_property(petsc revolver::petsc IMPORTED_LOCATION)
set(built "${REVOLVER_TARGET_DIR}/release/librevolver")
add_custom_target(revolver_cargo
  COMMAND "${REVOLVER_CARGO}" build --release --locked --lib --no-default-features --target-dir "${REVOLVER_TARGET_DIR}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${built}${CMAKE_SHARED_LIBRARY_SUFFIX}" "${shared}"
  COMMAND sh packaging/seal-archive.sh "${built}.a" "${static}"
  COMMAND sh packaging/seal-archive.sh "${built}.a" "${petsc}" packaging/petsc.c
  BYPRODUCTS "${shared}" "${static}" "${petsc}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  VERBATIM USES_TERMINAL)
add_dependencies(revolver::revolver revolver_cargo)
add_dependencies(revolver::static revolver_cargo)
add_dependencies(revolver::petsc revolver_cargo)
