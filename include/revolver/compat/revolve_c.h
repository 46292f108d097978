/* The interface of cRevolve, in libadjoint's dialect and pyrevolve's, over revolver.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 * Nothing is printed. If a revolve_create call fails, ptr is NULL, revolve gives CACTION_ERROR, the
 * getters give -1, and revolver_last_error() names the cause. */
#ifndef REVOLVER_COMPAT_REVOLVE_C_H
#define REVOLVER_COMPAT_REVOLVE_C_H

/* The library's symbols behind this header. revolve.h and revolve_c.h both hold this part, so that
 * either can be copied alone. It is C89, as codes that call Revolve may be. */
#ifndef REVOLVER_COMPAT_SYMBOLS
#define REVOLVER_COMPAT_SYMBOLS
#include <limits.h>
#include <stdint.h>

#ifndef REVOLVER_INLINE
#if defined(__cplusplus) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 199901L)
#define REVOLVER_INLINE static inline
#else
#define REVOLVER_INLINE static __inline
#endif
#endif

enum {
  REVOLVER_COMPAT_CHECK,
  REVOLVER_COMPAT_CHECK_RAM,
  REVOLVER_COMPAT_CHECK_ROM,
  REVOLVER_COMPAT_WHERE,
  REVOLVER_COMPAT_CAPO,
  REVOLVER_COMPAT_OLD_CAPO,
  REVOLVER_COMPAT_FINE,
  REVOLVER_COMPAT_ADVANCES,
  REVOLVER_COMPAT_INFO
};

#ifdef __cplusplus
extern "C" {
#endif
const char *revolver_last_error(void);
int64_t revolver_adjust(int64_t steps);
int64_t revolver_numforw(int64_t steps, int64_t checkpoints);
int64_t revolver_maxrange(int64_t checkpoints, int64_t repetitions);
double revolver_expense(int64_t steps, int64_t checkpoints);
int revolver_compat_maxrange(int snaps, int repetitions);
int revolver_compat_numforw(int steps, int snaps);
double revolver_compat_expense(int steps, int snaps);
int revolver_compat_revolve(int *check, int *capo, int *fine, int snaps, int *info);
void *revolver_compat_new(int steps, int snaps, int snaps_in_ram);
void *revolver_compat_new_multistage(int steps, int snaps, int snaps_in_ram);
void *revolver_compat_new_online(int snaps);
void *revolver_compat_clone(const void *handle);
void revolver_compat_free(void *handle);
int revolver_compat_next(void *handle);
void revolver_compat_turn(void *handle, int steps);
void revolver_compat_set_info(void *handle, int info);
int revolver_compat_get(const void *handle, int what);
#ifdef __cplusplus
}
#endif
#endif /* REVOLVER_COMPAT_SYMBOLS */

typedef struct {
  void *ptr;
} CRevolve;

/* As the actions of revolve.h. */
typedef enum {
  CACTION_ADVANCE,
  CACTION_TAKESHOT,
  CACTION_RESTORE,
  CACTION_FIRSTRUN,
  CACTION_YOUTURN,
  CACTION_TERMINATE,
  CACTION_ERROR
} CACTION;

/* snaps counts all checkpoints, and the busiest snaps_in_ram of them are in RAM. */
REVOLVER_INLINE CRevolve revolve_create_multistage(int steps, int snaps, int snaps_in_ram) {
  CRevolve r;
  r.ptr = revolver_compat_new(steps, snaps, snaps_in_ram);
  return r;
}

REVOLVER_INLINE CRevolve revolve_create_offline(int steps, int snaps) {
  return revolve_create_multistage(steps, snaps, snaps);
}

/* For an unknown length, which revolve_turn ends. */
REVOLVER_INLINE CRevolve revolve_create_online(int snaps) {
  CRevolve r;
  r.ptr = revolver_compat_new_online(snaps);
  return r;
}

REVOLVER_INLINE void revolve_destroy(CRevolve r) {
  revolver_compat_free(r.ptr);
}

/* Gives the next action. */
REVOLVER_INLINE CACTION revolve(CRevolve r) {
  return (CACTION)revolver_compat_next(r.ptr);
}

/* An online run has `steps` steps, and state steps - 1 is live: CACTION_FIRSTRUN comes next. */
REVOLVER_INLINE void revolve_turn(CRevolve r, int steps) {
  revolver_compat_turn(r.ptr, steps);
}

/* The slot to store or load, below snaps. */
REVOLVER_INLINE int revolve_getcheck(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_CHECK);
}
/* 1 if that slot is in RAM, and 0 if on disk. */
REVOLVER_INLINE int revolve_getwhere(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_WHERE);
}
/* Its number among those in RAM, or among those on disk. */
REVOLVER_INLINE int revolve_getcheckram(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_CHECK_RAM);
}
REVOLVER_INLINE int revolve_getcheckrom(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_CHECK_ROM);
}
/* The live state after the action, and before it. */
REVOLVER_INLINE int revolve_getcapo(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_CAPO);
}
REVOLVER_INLINE int revolve_getoldcapo(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_OLD_CAPO);
}
/* The steps that are left to reverse; -1 while that is unknown. */
REVOLVER_INLINE int revolve_getfine(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_FINE);
}
/* The steps advanced so far, or INT_MAX. */
REVOLVER_INLINE int revolve_getadvances(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_ADVANCES);
}

/* info is kept for the caller, and has no effect. Both spellings are in use. */
REVOLVER_INLINE int revolve_getinfo(CRevolve r) {
  return revolver_compat_get(r.ptr, REVOLVER_COMPAT_INFO);
}
REVOLVER_INLINE void revolve_setinfo(CRevolve r, int info) {
  revolver_compat_set_info(r.ptr, info);
}
REVOLVER_INLINE void revolve_set_info(CRevolve r, int info) {
  revolve_setinfo(r, info);
}

REVOLVER_INLINE const char *revolve_caction_string(CACTION action) {
  switch (action) {
  case CACTION_ADVANCE:
    return "advance";
  case CACTION_TAKESHOT:
    return "takeshot";
  case CACTION_RESTORE:
    return "restore";
  case CACTION_FIRSTRUN:
    return "firsturn";
  case CACTION_YOUTURN:
    return "youturn";
  case CACTION_TERMINATE:
    return "terminate";
  default:
    return "error";
  }
}

/* As the counts of revolve.h. */
REVOLVER_INLINE int revolve_maxrange(int snaps, int repetitions) {
  return revolver_compat_maxrange(snaps, repetitions);
}
REVOLVER_INLINE int revolve_numforw(int steps, int snaps) {
  return revolver_compat_numforw(steps, snaps);
}
REVOLVER_INLINE double revolve_expense(int steps, int snaps) {
  return revolver_compat_expense(steps, snaps);
}
REVOLVER_INLINE int revolve_adjust(int steps) {
  return (int)revolver_adjust(steps);
}

/* libadjoint's revolve_adjust(handle, steps), which in C needs C99's macros. */
#ifdef __cplusplus
extern "C++" {
REVOLVER_INLINE int revolve_adjust(CRevolve, int steps) {
  return revolve_adjust(steps);
}
}
#elif defined(__STDC_VERSION__) || !defined(__STRICT_ANSI__)
REVOLVER_INLINE int revolver_compat_adjust(CRevolve r, int steps) {
  (void)r;
  return revolve_adjust(steps);
}
#define REVOLVER_COMPAT_THIRD(first, second, third, ...) third
#define revolve_adjust(...) REVOLVER_COMPAT_THIRD(__VA_ARGS__, revolver_compat_adjust, revolve_adjust, 0)(__VA_ARGS__)
#endif

#endif
