/* revolver for time loops of your own, in C99. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * With two loops, keep and recall take the place of writing and reading a snapshot:
 *
 *   revolver_loop_t *run = REVOLVER_LOOP_NEW(revolver_exit_on_error, .steps = nt, .disk_dir = ".");
 *   revolver_register(run, "u", REVOLVER_RECORD(u, nx, nz));
 *   for (int t = 0; t < nt; t++) {
 *     ... run step t
 *     revolver_loop_keep(run, t);
 *   }
 *   for (int t = nt - 1; t >= 0; t--) {
 *     const float *past = revolver_loop_recall(run, t);
 *     ... undo step t
 *   }
 *   revolver_loop_free(run);
 *
 * One loop can serve both sweeps instead. Its list is evaluated at each turn, so it may swap its pointers:
 *
 *   while (REVOLVER_NEXT(run, REVOLVER_STATE(u, nx, nz), REVOLVER_STATE(&time, 1), REVOLVER_RECORD(u, nx, nz))) {
 *     if (run->reversing) {
 *       ... undo step run->step, from run->recorded
 *       continue;
 *     }
 *     ... run step run->step
 *   }
 *
 * revolver.h documents the revolver_loop_ calls, and revolver/loop.hpp is the same for C++. */
#ifndef REVOLVER_LOOP_H
#define REVOLVER_LOOP_H

#include "../revolver.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A revolver_error_fn that prints the message on standard error, and exits with the status. */
static inline void revolver_exit_on_error(void *context, int32_t status, const char *message) {
  (void)context;
  fprintf(stderr, "revolver: %s\n", message);
  exit(status);
}

/* revolver_loop_new, with fields of the config as its further arguments, such as `.steps = nt`. */
#define REVOLVER_LOOP_NEW(on_error, ...)                                                                               \
  revolver_loop_new(&(revolver_config){.struct_size = sizeof(revolver_config), __VA_ARGS__}, on_error)

/* revolver_loop_register, for an array as the macros below give it. */
static inline revolver_status revolver_register(revolver_loop_t *run, const char *name, revolver_array array) {
  return revolver_loop_register(run, name, &array);
}

/* revolver_loop_next, with the arrays as its further arguments. They are evaluated only when the library may use them,
 * and `run` more than once. */
#define REVOLVER_NEXT(run, ...)                                                                                        \
  (revolver_needs_arrays_(run) ? revolver_loop_next(run, (revolver_array[]){__VA_ARGS__},                              \
                                                    sizeof((revolver_array[]){__VA_ARGS__}) / sizeof(revolver_array))  \
                               : revolver_loop_next(run, NULL, 0))

/* Each takes a pointer to the first value, and then the lengths, of which the last varies fastest. The pointer must be
 * to a number: give (&x, 1) for a scalar, and ((char *)&s, sizeof s) for a struct. For `float u[NX][NZ]` give u[0].
 * For `float **u`, whose rows need not be adjacent, give revolver_rows(u, REVOLVER_STATE(u[0], nx, nz)). */
#define REVOLVER_STATE(first, ...) REVOLVER_ARRAY_(REVOLVER_ROLE_STATE, first, first, __VA_ARGS__)
#define REVOLVER_RECORD(first, ...) REVOLVER_ARRAY_(REVOLVER_ROLE_RECORD, (void *)(first), first, __VA_ARGS__)
#define REVOLVER_DATA(first, ...) REVOLVER_ARRAY_(REVOLVER_ROLE_DATA, first, first, __VA_ARGS__)

/* An array whose rows are reached through pointers, as those of `float **u` or `float ***u` are. `table` is u, and the
 * array is listed by the address of its first value, u[0] or u[0][0]. */
static inline revolver_array revolver_rows(const void *table, revolver_array array) {
  const void *first = table;
  while (first && first != array.values && array.pointer_axes < array.rank) {
    memmove(&first, first, sizeof first);
    array.pointer_axes++;
  }
  array.values = (void *)table;
  return array;
}

/* For a registered array whose pointer is swapped or allocated anew: `pointer` is the address of that variable, as in
 * revolver_follow(&u, REVOLVER_STATE(u, nx, nz)). It is read at each use, so it must outlive the loop's shot. */
static inline revolver_array revolver_follow(const void *pointer, revolver_array array) {
  /* A pointer that is given without its & says nothing, so the array is watched as any other. */
  array.variable = pointer == array.values ? NULL : pointer;
  return array;
}

/* For a registered array that is never swapped, freed or allocated anew. The library then does not watch it. */
static inline revolver_array revolver_fixed(revolver_array array) {
  array.variable = array.values;
  return array;
}

/* The array without `before` entries at the start of one axis, and `after` at its end. */
static inline revolver_array revolver_crop_axis(revolver_array array, int axis, int64_t before, int64_t after) {
  const int limit = (int)(sizeof array.shape / sizeof *array.shape);
  if (axis < 0 || axis >= limit) {
    array.rank = limit + 1; /* The library refuses that. */
    return array;
  }
  array.crop_before[axis] += before;
  array.crop_after[axis] += after;
  return array;
}

/* The array without `margin` entries at both ends of every axis, such as an absorbing layer. */
static inline revolver_array revolver_crop(revolver_array array, int64_t margin) {
  const int limit = (int)(sizeof array.shape / sizeof *array.shape);
  for (int axis = 0; axis < array.rank && axis < limit; axis++) {
    array.crop_before[axis] += margin;
    array.crop_after[axis] += margin;
  }
  return array;
}

/* For a state whose size changes: only the first `count` entries of the array's first axis are in use now, and only
 * they are stored. The variable that holds the count belongs in the state too. If the array is registered, register it
 * again in each step. */
static inline revolver_array revolver_used(revolver_array array, int64_t count) {
  array.size_changes = 1;
  array.used = count;
  return array;
}

/* For a run with a device, where arrays are taken to lie: this one is on the host. */
static inline revolver_array revolver_on_host(revolver_array array) {
  array.on_host = 1;
  return array;
}

/* What follows is internal. */

static inline int revolver_needs_arrays_(const revolver_loop_t *run) {
  return run && run->needed_roles;
}

#define REVOLVER_ARRAY_(its_role, address, first, ...)                                                                 \
  ((revolver_array){.struct_size = sizeof(revolver_array),                                                             \
                    .role = its_role,                                                                                  \
                    .value_type = REVOLVER_VALUE_TYPE_(*(first)),                                                      \
                    .values = address,                                                                                 \
                    .value_bytes = sizeof *(first),                                                                    \
                    .rank = (int32_t)(sizeof((int64_t[]){__VA_ARGS__}) / sizeof(int64_t)),                             \
                    .shape = {__VA_ARGS__},                                                                            \
                    .name = #first})

/* _Generic is from C11. GCC and Clang have it in C99 too, under this mark. */
#ifdef __GNUC__
#define REVOLVER_EXTENSION_ __extension__
#else
#define REVOLVER_EXTENSION_
#endif

/* The product is there so that a row, a pointer or a struct does not compile: its size is not that of one value. */
#define REVOLVER_VALUE_TYPE_(value)                                                                                    \
  (REVOLVER_EXTENSION_ _Generic((value) * 1,                                                                           \
       float: REVOLVER_VALUES_FLOAT,                                                                                   \
       double: REVOLVER_VALUES_FLOAT,                                                                                  \
       float _Complex: REVOLVER_VALUES_COMPLEX,                                                                        \
       double _Complex: REVOLVER_VALUES_COMPLEX,                                                                       \
       default: REVOLVER_VALUES_OTHER))

#endif
