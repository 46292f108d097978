/* ADOL-C's <adolc/revolve.h>, over revolver. SPDX-License-Identifier: MIT OR Apache-2.0
 * It takes the place of that header and of ADOL-C's revolve.c. It needs no other file of revolver's.
 * Nothing is printed, whatever info says; after revolve_error, revolver_last_error() names the cause. */
#ifndef REVOLVER_COMPAT_ADOLC_REVOLVE_H
#define REVOLVER_COMPAT_ADOLC_REVOLVE_H

#ifdef __cplusplus
extern "C" {
#endif
const char *revolver_last_error(void);
int revolver_compat_revolve(int *check, int *capo, int *fine, int snaps, int *info);
int revolver_compat_maxrange(int snaps, int repetitions);
#ifdef __cplusplus
}
#endif

enum revolve_action {
  revolve_advance,   /* Run the steps from the previous capo to the new one. */
  revolve_takeshot,  /* Store the live state in slot check. */
  revolve_restore,   /* Load slot check, which holds state capo. */
  revolve_firsturn,  /* Tape step capo, which is the last; start the adjoint, and reverse that step. */
  revolve_youturn,   /* Tape step capo, and reverse it. */
  revolve_terminate, /* Every step is reversed, and check is -2. */
  revolve_error      /* check, capo and fine are unchanged; info is 11 if snaps is too small. */
};

/* Gives the next action. Start with check = -1, capo = the first step and fine = one past the last.
 * Each thread has one reversal at a time. */
static __inline enum revolve_action revolve(int *check, int *capo, int *fine, int snaps, int *info) {
  return (enum revolve_action)revolver_compat_revolve(check, capo, fine, snaps, info);
}

/* The most steps that can be reversed if none is advanced over more than `repetitions` times. */
static __inline int maxrange(int snaps, int repetitions) {
  return revolver_compat_maxrange(snaps, repetitions);
}

/* Under OpenMP, ADOL-C allocates one of these for each thread. Nothing reads them, as revolver keeps
 * each thread's state itself. */
typedef struct {
  int unused;
} revolve_nums;
#ifdef _OPENMP
#include <omp.h>
#ifdef __GNUC__
__attribute__((unused))
#endif
static revolve_nums *revolve_numbers;
#endif

#endif
