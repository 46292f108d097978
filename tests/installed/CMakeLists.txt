cmake_minimum_required(VERSION 3.16)
project(consumer C CXX Fortran)
find_package(revolver 0.1 REQUIRED)
add_compile_options(-Wall -Wextra -Werror)

add_executable(with_cxx lambdas.cpp)
target_compile_features(with_cxx PRIVATE cxx_std_17)
target_link_libraries(with_cxx revolver::revolver)

add_executable(with_c ../../c-examples/minimal.c)
target_link_libraries(with_c revolver::static)

add_executable(with_fortran resume.f90)
target_link_libraries(with_fortran revolver::fortran)
