# Finds the installed tree from this file's place, so that the tree can be moved.
get_filename_component(_revolver_lib "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
get_filename_component(_revolver_include "${_revolver_lib}/../include" ABSOLUTE)
include("${CMAKE_CURRENT_LIST_DIR}/revolverTargets.cmake")
unset(_revolver_lib)
unset(_revolver_include)
